"""Meters on Modbus TCP and RTU. Each line has a thread, so that no line waits for another."""

import logging
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException

from edge.config import ModbusConfig
from edge.sources.source import BadReading, Source

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # It logs every failed poll.

_MAX_REST_S = 60
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    6: "device busy",
}
_BEHIND_A_CONVERTER = (10, 11)  # Its way of saying that the meter was silent.


class NoAnswer(BadReading):
    """Unlike a refusal, this cost the line a whole timeout."""


class Connection:
    """A blocking client that connects when it is first needed, and again after a failure."""

    def __init__(self, config: ModbusConfig) -> None:
        self._line, self._serial = config.line, config.serial
        self._client: ModbusTcpClient | ModbusSerialClient
        if config.host:
            self._client = ModbusTcpClient(
                config.host, port=config.port, timeout=config.timeout_s, retries=0
            )
        else:
            self._client = ModbusSerialClient(
                config.line,
                baudrate=config.baud,
                parity=config.parity[0].upper(),
                stopbits=config.stop_bits,
                timeout=config.timeout_s,
                retries=0,
            )

    def read(self, unit: int, table: str, address: int, count: int) -> list[int]:
        client = self._client
        ask = client.read_holding_registers if table == "holding" else client.read_input_registers
        try:
            if not client.connect():
                raise NoAnswer(f"cannot open {self._line}{_obstacle(self._serial)}")
            reply = ask(address, count=count, device_id=unit)
        except NoAnswer:
            raise
        except Exception as error:  # Besides its own, pymodbus lets termios and struct errors out.
            self.close()  # A late reply must not be taken for the answer to the next request.
            cause = "" if isinstance(error, ModbusException) else f": {error}"
            raise NoAnswer(f"no answer from unit {unit} on {self._line}{cause}") from error
        if reply.isError():
            code = reply.exception_code
            if code in _BEHIND_A_CONVERTER:
                raise NoAnswer(f"no answer from unit {unit} behind {self._line}")
            raise BadReading(f"Modbus exception {code} ({_EXCEPTIONS.get(code, 'unknown')})")
        if len(reply.registers) != count:
            raise BadReading(f"{len(reply.registers)} registers came in place of {count}")
        return list(reply.registers)

    def close(self) -> None:
        client: Any = self._client  # The serial one has no annotations.
        client.close()


def _obstacle(port: Path | None) -> str:
    """pymodbus keeps to itself why a serial port would not open."""
    if port is None:
        return ""
    if not os.access(port, os.F_OK):
        return ": there is no such port"
    if not os.access(port, os.R_OK | os.W_OK):
        return ": this user is not in the port's group"
    return ": it is in use, or does not take these settings"


class ModbusSource(Source):
    def __init__(self, config: ModbusConfig, line: "Line") -> None:
        super().__init__()
        self._config, self._line = config, line
        self.modulus_ml, self.resolution_ml = config.modulus_ml, config.resolution_ml
        self.silences = self.rest_until_s = 0

    def ask(self, time_s: int) -> None:
        if not 0 < self.rest_until_s - time_s <= _MAX_REST_S:
            self._line.due[self] = None

    def poll(self, connection: Connection, clock: Callable[[], int]) -> None:
        config = self._config
        try:
            registers = connection.read(config.unit, config.table, config.address, config.width)
            self.silences = self.rest_until_s = 0
            self._offer(clock(), config.total_ml(registers))
        except NoAnswer as error:
            self.problem = str(error)
            self.rest_until_s = clock() + min(2**self.silences, _MAX_REST_S)
            self.silences = min(self.silences + 1, _MAX_REST_S.bit_length())
        except BadReading as error:
            self.problem, self.silences = str(error), 0


class Line:
    """A serial port or TCP connection, which carries one request at a time.

    Meters that answered last time go first. Silent ones are tried after them, up to a minute
    apart, and only until one of them times out again: so a round loses at most one timeout
    to the meters that are known to be dead, however many they are.
    """

    def __init__(self, config: ModbusConfig) -> None:
        self._connection = Connection(config)
        self.due: dict[ModbusSource, None] = {}  # A set that keeps its order.
        self._round: list[ModbusSource] = []
        self._time_s, self._closed = 0, False
        self._begun, self._idle = threading.Event(), threading.Event()
        self._idle.set()
        self._thread = threading.Thread(target=self._work, name=config.line, daemon=True)
        self._thread.start()

    def poll(self, time_s: int) -> None:
        """Begin a round of the meters that are due, unless the last one is still going on."""
        self._time_s = time_s
        if self.due and self._idle.is_set():
            self._round = sorted(self.due, key=lambda source: source.rest_until_s)
            self.due.clear()
            self._idle.clear()
            self._begun.set()

    def wait(self, timeout_s: float) -> None:
        self._idle.wait(timeout_s)

    def close(self) -> None:
        """Returns at once if a request hangs; the thread then ends after its timeout."""
        self._closed, idle = True, self._idle.is_set()
        self._begun.set()
        if idle:
            self._thread.join()

    def _work(self) -> None:
        while not self._closed and self._begun.wait():
            self._begun.clear()
            for source in self._round:
                if self._closed:
                    break
                was_silent = source.silences
                source.poll(self._connection, lambda: self._time_s)
                if was_silent and source.silences:
                    break
            self._idle.set()
        self._connection.close()
