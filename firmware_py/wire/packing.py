"""Shorter forms of a forecast's rows, which are half of a home's uplink. They lose nothing."""

from firmware_py.errors import MessageError
from firmware_py.hints import Any, Sequence
from firmware_py.wire import fields

LITRE_ML = 1000


def in_steps(rows_ml: Sequence[list[int] | None]) -> list[Any]:
    """The largest power of ten, up to a litre, that divides all; then each row in such steps."""
    step_ml = LITRE_ML
    for row in rows_ml:
        for volume_ml in row or ():
            while volume_ml % step_ml:
                step_ml //= 10
    rows: list[Any] = [row and [volume_ml // step_ml for volume_ml in row] for row in rows_ml]
    return [step_ml] + rows


def from_steps(row: Any, length: int, step_ml: int) -> list[int]:
    most = fields.MAX_INTEGER // step_ml
    steps = fields.items(row, "a row of volumes", length, length)
    return [step_ml * fields.integer(count, "a volume", 0, most) for count in steps]


def without_zeros(weights: bytes) -> bytes:
    """A bit for each weight that is not zero, from the first byte's lowest; then those weights."""
    packed = bytearray((len(weights) + 7) // 8)
    for i, weight in enumerate(weights):
        if weight:
            packed[i // 8] |= 1 << i % 8
            packed.append(weight)
    return bytes(packed)


def with_zeros(packed: Any, length: int) -> bytes:
    head = (length + 7) // 8
    bits = int.from_bytes(fields.blob(packed, "shares", head, head + length)[:head], "little")
    places = [i for i in range(length) if bits >> i & 1]
    if bits >> length or len(places) != len(packed) - head:
        raise MessageError("shares must hold one weight for each bit that is set")
    weights = bytearray(length)
    for i, weight in zip(places, packed[head:]):
        weights[i] = weight
    return bytes(weights)
