"""How a meter lays out its total in 16-bit Modbus registers."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from edge.sources.source import BadReading, scaled_ml
from edge.toml_schema import Within

Scale = Annotated[float, Within(0.001, 10**9)]
Order = Literal["big", "little"]
Type = Literal[
    "uint16", "uint32", "uint64", "int16", "int32", "int64", "float32", "float64", "bcd32"
]

_FLOATS = {"float32": ">f", "float64": ">d"}
# A signed counter that runs on into negative numbers has merely wrapped.
_WRAPS_AT = {"uint16": 2**16, "int16": 2**16, "uint32": 2**32, "int32": 2**32, "bcd32": 10**8}


@dataclass(frozen=True)
class RegisterMap:
    """`modulus` is the count at which the total returns to zero, if sooner than its type does."""

    type: Type = "uint32"
    byte_order: Order = "big"
    word_order: Order = "big"
    ml_per_count: Scale = 1
    modulus: Annotated[int, Within(0, 2**53)] = 0

    @property
    def width(self) -> int:
        """In registers."""
        return int(self.type[-2:]) // 16

    @property
    def modulus_ml(self) -> int:
        return round((self.modulus or _WRAPS_AT.get(self.type, 0)) * self.ml_per_count)

    @property
    def resolution_ml(self) -> int:
        """A float counts fractions, and is taken to move by a litre."""
        return 1000 if self.type in _FLOATS else math.ceil(self.ml_per_count)

    def total_ml(self, registers: Sequence[int]) -> int:
        return scaled_ml(self.decode(registers), self.ml_per_count)

    def decode(self, registers: Sequence[int]) -> int | float:
        words = registers if self.word_order == "big" else registers[::-1]
        raw = b"".join([word.to_bytes(2, self.byte_order) for word in words])
        if self.type in _FLOATS:
            return float(struct.unpack(_FLOATS[self.type], raw)[0])
        if self.type != "bcd32":
            return int.from_bytes(raw)
        if not raw.hex().isdigit():
            raise BadReading(f"0x{raw.hex()} is not binary-coded decimal")
        return int(raw.hex())

    def encode(self, count: float) -> list[int]:
        """The inverse of `decode`. A count wraps where a meter's would."""
        if wraps_at := self.modulus or _WRAPS_AT.get(self.type):
            count %= wraps_at
        if self.type in _FLOATS:
            raw = struct.pack(_FLOATS[self.type], count)
        elif self.type == "bcd32":
            raw = bytes.fromhex(f"{int(count):08}")
        else:
            raw = (int(count) % 2 ** (16 * self.width)).to_bytes(2 * self.width)
        words = [int.from_bytes(raw[i : i + 2], self.byte_order) for i in range(0, len(raw), 2)]
        return words if self.word_order == "big" else words[::-1]
