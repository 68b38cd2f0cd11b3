"""Runs under MicroPython: starts a package built for a chip on stand-ins for its hardware.

The stand-ins take the arguments that MicroPython's manual gives. Wi-Fi never comes up. Twenty
pulses arrive, and then the main loop hangs while the timer goes on.
"""

import os
import sys

import micropython
import vfs

now_ms = 0


def say(*words):
    print(now_ms // 1000, *words)


def without_heap(callback, source):
    """As in a hard interrupt."""
    micropython.heap_lock()
    callback(source)
    micropython.heap_unlock()


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 2, 4, 8
    level, handler = 1, None

    def __init__(self, id, mode=-1, pull=-1, *, value=None):
        self.id = id

    def value(self, level=None):
        if level is not None:
            say("pin", self.id, level)
        return Pin.level

    def irq(self, handler, trigger, **options):
        say("irq", trigger, options)
        Pin.handler = lambda: without_heap(handler, self)


class UART:
    def __init__(self, id, *, baudrate, parity, stop, tx, rx, timeout, timeout_char):
        say("uart", id, baudrate, parity, tx.id, rx.id)

    def any(self):
        return 0

    def write(self, frame):
        say("sent", frame.hex())

    def flush(self):
        say("flushed")

    def read(self, size):
        return None


class Timer:
    beat = None

    def __init__(self, id):
        say("timer", id)

    def init(self, *, period, callback, hard=False):
        Timer.beat = lambda: without_heap(callback, self)


class Watchdog:
    def __init__(self):
        self.timeout = self.bites_ms = 0

    def feed(self):
        self.bites_ms = now_ms + self.timeout


watchdog = Watchdog()


def WDT(*, timeout):
    """A chip has the one object from the start."""
    watchdog.timeout = timeout
    watchdog.feed()
    return watchdog


class WLAN:
    IF_STA = 0

    def __init__(self, interface):
        self.isconnected = self.disconnect = lambda: False
        self.active = lambda is_active: None
        self.connect = lambda ssid, key: say("joining", ssid, key)


def sleep_ms(duration_ms):
    global now_ms
    end_ms = now_ms + duration_ms
    while now_ms < end_ms or now_ms > 200_000:
        now_ms += 100
        if Pin.handler and 10_000 <= now_ms < 14_000:
            Pin.level = 1 - Pin.level
            Pin.handler()
        Timer.beat()
        if 0 < watchdog.bites_ms < now_ms:
            say("watchdog")
            sys.exit()


def ticks_ms():
    return now_ms


def disable_irq():
    return 1


def enable_irq(state):
    pass


folder = vfs.VfsPosix(sys.argv[1])
os.umount("/")
os.mount(folder, "/")
sys.path[:] = ["/"]
sys.modules["machine"] = sys.modules["network"] = sys.modules["time"] = __import__("__main__")
__import__("main")
