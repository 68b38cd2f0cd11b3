"""Meters behind a real Modbus TCP server."""

import asyncio
import threading
from collections.abc import Callable, Mapping
from typing import Any

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from firmware_py.errors import InputError


class ModbusMeters:
    """Each unit id has a 32-bit counter in holding registers 0 and 1, high word first.

    Port 0 takes a free port, which `port` then gives.
    """

    def __init__(self, counters: Mapping[int, Callable[[], int]], port: int = 0) -> None:
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(_listen(counters, port))
        listener: Any = self._server.transport
        self.port: int = listener.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, name="modbus", daemon=True)
        self._thread.start()

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._server.shutdown(), self._loop).result(5)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


async def _listen(counters: Mapping[int, Callable[[], int]], port: int) -> ModbusTcpServer:
    devices = [_device(unit, counter) for unit, counter in counters.items()]
    server = ModbusTcpServer(devices, address=("127.0.0.1", port))
    if not await server.listen():
        raise InputError(f"cannot listen on port {port}. Choose another with --port.")
    return server


def _device(unit: int, counter: Callable[[], int]) -> SimDevice:
    async def refresh(
        _: int, __: int, ___: int, ____: int, registers: list[int], *rest: Any
    ) -> None:
        registers[:2] = divmod(counter() % 2**32, 2**16)

    block = SimData(0, count=2, datatype=DataType.REGISTERS, readonly=True)
    return SimDevice(unit, [block], action=refresh)
