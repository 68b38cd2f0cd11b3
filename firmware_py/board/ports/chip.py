"""Pins, UART, Wi-Fi, clock and watchdog through `machine`, as the ESP32 and Pico W share them."""

import time

import machine
import network

from firmware_py.board.debounce import TICKS_MASK, Debouncer
from firmware_py.board.flash import Flash
from firmware_py.hints import Any, Callable

FOLDER = "/metercast"
_BEAT_MS = 100
_ARM_AT_BEAT = 600  # A watchdog cannot be stopped, so the first minute is left for mpremote.
_PATIENCE_BEATS = 6000  # Learning weeks of history takes a board without ulab minutes.
_REJOIN_MS = 60_000
_EPOCH_2000_S = 946_684_800


class Chip:
    """A timer feeds the watchdog for as long as the main loop has shown life within ten minutes."""

    TIMER: int
    WATCHDOG_MS: int
    IRQ_OPTIONS: dict[str, bool]

    def __init__(self) -> None:
        self.flash = Flash(FOLDER)
        self._wlan = network.WLAN(network.WLAN.IF_STA)
        self._joined_ms: int | None = None
        self._pin: Any = None
        self._watchdog: Any = None
        self._beats = self._silent_beats = 0
        self._timer = machine.Timer(self.TIMER)
        self._timer.init(period=_BEAT_MS, callback=self._beat, **self.IRQ_OPTIONS)

    def ticks_ms(self) -> int:
        return time.ticks_ms()  # type: ignore[attr-defined,no-any-return]

    def sleep(self, duration_ms: int, awaits_network: bool) -> None:
        self._silent_beats = 0
        time.sleep_ms(duration_ms)  # type: ignore[attr-defined]

    def is_online(self, wifi: dict[str, str]) -> bool:
        if self._wlan.isconnected():
            return True
        now_ms = self.ticks_ms()
        if self._joined_ms is None or (now_ms - self._joined_ms) & TICKS_MASK > _REJOIN_MS:
            self._joined_ms = now_ms
            try:
                self._wlan.active(True)
                self._wlan.disconnect()
                self._wlan.connect(wifi["ssid"], wifi["password"])
            except OSError as error:
                print("Wi-Fi:", error)
        return False

    def set_time(self, utc_s: int) -> None:
        epoch_s = _EPOCH_2000_S if time.gmtime(0)[0] == 2000 else 0
        year, month, day, hour, minute, second, weekday = time.gmtime(utc_s - epoch_s)[:7]
        machine.RTC().datetime((year, month, day, weekday, hour, minute, second, 0))

    def watch_contact(self, pin: int, settle_ms: int) -> Debouncer:
        """The contact closes to ground."""
        line = machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)
        time.sleep_ms(10)  # type: ignore[attr-defined]  # The pull-up has a cable to charge.
        self._contact = Debouncer(settle_ms, not line.value())
        self._pin = line
        edges = machine.Pin.IRQ_FALLING | machine.Pin.IRQ_RISING
        line.irq(self._look, edges, **self.IRQ_OPTIONS)
        return self._contact

    def open_line(self, modbus: dict[str, Any]) -> Callable[[bytes, int], bytes]:
        uart = machine.UART(
            modbus["uart"],
            baudrate=modbus["baud"],
            parity={"none": None, "even": 0, "odd": 1}[modbus["parity"]],
            stop=modbus["stop_bits"],
            tx=machine.Pin(modbus["tx_pin"]),
            rx=machine.Pin(modbus["rx_pin"]),
            timeout=modbus["timeout_ms"],
            timeout_char=20 + 40_000 // modbus["baud"],  # Some 3.5 characters end a frame.
        )
        pin = modbus["driver_pin"]
        driver = None if pin is None else machine.Pin(pin, machine.Pin.OUT, value=0)

        def exchange(request: bytes, size: int) -> bytes:
            if uart.any():  # A late answer, or noise.
                uart.read(uart.any())
            if driver:
                driver.value(1)
            uart.write(request)
            uart.flush()
            if driver:
                driver.value(0)
            return uart.read(size) or b""

        return exchange

    def restart(self) -> None:
        machine.reset()

    def _look(self, pin: Any) -> None:
        self._contact.see(not pin.value(), self.ticks_ms())

    def _beat(self, _: Any) -> None:
        if self._pin:  # The last edge of a pulse is believed only when it is looked at again.
            interrupts = machine.disable_irq()
            self._look(self._pin)
            machine.enable_irq(interrupts)
        self._silent_beats += 1
        if self._watchdog is None:
            self._beats += 1
            if self._beats >= _ARM_AT_BEAT:
                self._watchdog = machine.WDT(timeout=self.WATCHDOG_MS)
        elif self._silent_beats < _PATIENCE_BEATS:
            self._watchdog.feed()


class Esp32(Chip):
    TIMER = 0
    WATCHDOG_MS = 120_000  # No timer runs during a look-up or a step of a TLS handshake.
    IRQ_OPTIONS = {}  # noqa: RUF012  # Its interrupts are always scheduled.


class PicoW(Chip):
    TIMER = -1
    WATCHDOG_MS = 8388  # The RP2040's longest.
    IRQ_OPTIONS = {"hard": True}  # noqa: RUF012  # So that they run during a TLS handshake.
