"""Meters behind a real Modbus server: on TCP, or as RTU on a pseudo-terminal."""

import os
import select
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from pymodbus.framer import FramerRTU

from edge.outputs.register_server import DEVICE_FAILURE, Registers, Responder, TcpRegisterServer
from edge.sources.register_map import RegisterMap
from hw_sim.meters.meter import Refusing, Silent

# By unit id. One may raise `Silent` or `Refusing`.
Counters = Mapping[int, Callable[[], float]]

_PLAIN = RegisterMap()
_SPARE_REGISTERS = 4  # After the total, so that a wrong address reads a wrong value, as is usual.
_FRAME_GAP_S = 0.1


class ModbusMeters(TcpRegisterServer):
    """By default each unit has a 32-bit counter in registers 0 and 1, high word first."""

    def __init__(
        self, counters: Counters, port: int = 0, layout: RegisterMap = _PLAIN, address: int = 0
    ) -> None:
        super().__init__("127.0.0.1", port, _registers(counters, layout, address))


class RtuMeters:
    """`path` is the serial port. A pseudo-terminal takes any baud rate, and has no parity."""

    def __init__(self, counters: Counters, layout: RegisterMap = _PLAIN, address: int = 0) -> None:
        import tty  # Only Unix has it, and the demo does not need it.

        self._registers = _registers(counters, layout, address)
        # The far end stays open here too, or the line would hang up between two clients.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = Path(os.ttyname(self._far))
        self._closed = False
        self._thread = threading.Thread(target=self._serve, name="modbus rtu", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._thread.join()
        os.close(self._near)
        os.close(self._far)

    def _serve(self) -> None:
        while not self._closed:
            responder = Responder(FramerRTU, self._registers)  # A pause ends a broken frame.
            while not self._closed and select.select([self._near], [], [], _FRAME_GAP_S)[0]:
                with suppress(BlockingIOError):
                    os.write(self._near, responder.feed(os.read(self._near, 256)))


def _registers(counters: Counters, layout: RegisterMap, address: int) -> Registers:
    def of_unit(unit: int) -> list[int] | int | None:
        try:
            words = layout.encode(counters[unit]())
        except (KeyError, Silent):
            return None
        except Refusing:
            return DEVICE_FAILURE
        return [0] * address + words + [0] * _SPARE_REGISTERS

    return of_unit
