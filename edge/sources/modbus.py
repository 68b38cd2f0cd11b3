"""A meter behind Modbus TCP."""

import logging

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException

from edge.config import ModbusConfig

log = logging.getLogger(__name__)
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # It logs every failed poll.

_TIMEOUT_S = 1.0


class ModbusSource:
    def __init__(self, config: ModbusConfig) -> None:
        self._config = config
        self._client = ModbusTcpClient(config.host, port=config.port, timeout=_TIMEOUT_S, retries=0)
        self._answering = True
        self.modulus_ml = 2**32 * config.ml_per_count

    def read(self) -> int | None:
        config = self._config
        try:
            reply = self._client.read_holding_registers(
                config.address, count=2, device_id=config.unit
            )
            if reply.isError() or len(reply.registers) != 2:
                raise ModbusException(f"exception code {reply.exception_code}")
        except (ModbusException, OSError) as error:
            if self._answering:
                log.warning("%s:%d unit %d: %s", config.host, config.port, config.unit, error)
            self._answering = False
            self.close()  # A late reply must not be taken for the answer to the next request.
            return None
        self._answering = True
        high, low = reply.registers
        return (high << 16 | low) * config.ml_per_count

    def close(self) -> None:
        self._client.close()
