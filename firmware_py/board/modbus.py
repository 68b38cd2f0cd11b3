"""A meter that is asked for its total over Modbus RTU."""

import struct
from binascii import hexlify

from firmware_py.board.port import Port
from firmware_py.errors import MessageError
from firmware_py.hints import Any

_FLOAT_FRACTION_BITS = {"float32": 23, "float64": 52}


class ModbusMeter:
    def __init__(self, port: Port, settings: dict[str, Any]) -> None:
        self._layout = modbus = settings["modbus"]
        self._exchange = port.open_line(modbus)
        self._size = int(modbus["type"][-2:]) // 8
        function = 3 if modbus["table"] == "holding" else 4
        self._request = with_crc(
            struct.pack(">BBHH", modbus["unit"], function, modbus["address"], self._size // 2)
        )
        self._problem = ""

    def read(self, uptime_s: int) -> int | None:
        try:
            raw = self._registers(self._exchange(self._request, self._size + 5))
            total_ml = total_ml_in(raw, self._layout)
        except MessageError as error:
            if str(error) != self._problem:
                print("meter:", error)
            self._problem = str(error)
            return None
        self._problem = ""
        return total_ml

    def save(self) -> None:
        """The meter keeps its own total."""

    def _registers(self, answer: bytes) -> bytes:
        if not answer:
            raise MessageError("no answer")
        if len(answer) < 5 or answer != with_crc(answer[:-2]):
            raise MessageError("a garbled answer")
        if answer[1] & 0x80:
            raise MessageError(f"Modbus exception {answer[2]}")
        if answer[:2] != self._request[:2] or not answer[2] == self._size == len(answer) - 5:
            raise MessageError("an answer to another question")
        return answer[3:-2]


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


def total_ml_in(raw: bytes, layout: dict[str, Any]) -> int:
    """In integers throughout, because a board's floats would lose litres of a large total."""
    kind = layout["type"]
    word_flip = len(raw) - 2 if layout["word_order"] == "little" else 0
    byte_flip = 1 if layout["byte_order"] == "little" else 0
    raw = bytes([raw[i ^ word_flip ^ byte_flip] for i in range(len(raw))])
    count, exponent = int.from_bytes(raw, "big"), 0
    if kind == "bcd32":
        if not hexlify(raw).isdigit():
            raise MessageError("the registers are not binary-coded decimal")
        count = int(hexlify(raw))
    elif kind in _FLOAT_FRACTION_BITS:
        count, exponent = _split_float(count, 8 * len(raw), _FLOAT_FRACTION_BITS[kind])
    scaled, divisor = count * layout["ul_per_count"] << max(0, exponent), 1000 << max(0, -exponent)
    total_ml = (scaled + divisor // 2) // divisor
    if total_ml > 2**53:
        raise MessageError("the registers hold no plausible total")
    return int(total_ml)


def _split_float(bits: int, width: int, fraction_bits: int) -> tuple[int, int]:
    """(m, e) of the IEEE 754 number m · 2ᵉ."""
    biased, fraction = divmod(bits, 1 << fraction_bits)
    bias = (1 << width - fraction_bits - 2) - 1
    if biased > 2 * bias:  # Infinite, not a number, or with the sign bit set.
        raise MessageError("the registers hold no plausible total")
    return fraction | (1 << fraction_bits if biased else 0), biased - bias - fraction_bits
