"""Every way of reading the registers around an address, to find a meter's map by its dial."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import product
from typing import get_args

from edge.config import ModbusConfig
from edge.sources.modbus import Connection, NoAnswer
from edge.sources.register_map import Order, RegisterMap, Type
from edge.sources.source import BadReading
from firmware_py.errors import InputError

_AROUND = 2
_WIDEST = 4
_PATIENCE = 9  # Enough to reach the given address on a meter that ignores what it refuses.
_TYPES: list[Type] = [name for name in get_args(Type) if not name.startswith("int")]
ORDERS: list[tuple[Order, Order]] = list(product(get_args(Order), repeat=2))


@dataclass(frozen=True)
class Candidate:
    """`value` is None where the registers are no number of this type."""

    address: int
    layout: RegisterMap
    value: int | float | None

    def ml_per_count(self, dial_litres: float) -> float | None:
        """The power of ten that makes this the dial's reading, give or take what ran meanwhile."""
        if not self.value or not 1e-9 < self.value < math.inf:
            return None
        scale = 10 ** round(math.log10(1000 * dial_litres / self.value))
        close = math.isclose(self.value * scale, 1000 * dial_litres, rel_tol=0.002)
        return scale if close and 1 <= scale <= 10**6 else None


def read_around(config: ModbusConfig) -> dict[int, int]:
    """The registers that the meter gives out, by address."""
    first, end = max(0, config.address - _AROUND), min(config.address + _AROUND + _WIDEST, 65536)
    found: dict[int, int] = {}
    problem, silences = "", 0
    with closing(Connection(config)) as connection:
        # Many meters refuse a request that splits a value or touches an unused address.
        for address, count in product(range(first, end), (_WIDEST, 2, 1)):
            if address in found or address + count > 65536:
                continue
            try:
                found.update(
                    enumerate(connection.read(config.unit, config.table, address, count), address)
                )
            except NoAnswer as error:
                problem, silences = str(error), silences + 1
                if silences == _PATIENCE and not found:
                    break
            except BadReading as error:
                problem = str(error)
    if not found:
        raise InputError(f"{config.table} registers {first} to {end - 1}: {problem}")
    return found


def candidates(registers: Mapping[int, int], near: int) -> Iterator[Candidate]:
    for address, name, (words, bytes_) in product(
        range(near - _AROUND, near + _AROUND + 1), _TYPES, ORDERS
    ):
        layout = RegisterMap(name, bytes_, words)
        span = range(address, address + layout.width)
        if all(place in registers for place in span) and (layout.width > 1 or words == "big"):
            value = None
            with suppress(BadReading):
                value = layout.decode([registers[place] for place in span])
            yield Candidate(address, layout, value)


def table_of(found: list[Candidate]) -> str:
    """One row for each address and type, and one column for each order."""
    rows: dict[tuple[int, str], list[str]] = {}
    for candidate in found:
        value = candidate.value
        text = "-" if value is None else f"{value:.9g}" if isinstance(value, float) else str(value)
        rows.setdefault((candidate.address, candidate.layout.type), []).append(text)
    lines = [
        ["", "word_order", *(words for words, _ in ORDERS)],
        ["address", "byte_order", *(bytes_ for _, bytes_ in ORDERS)],
        *([str(address), name, *cells] for (address, name), cells in rows.items()),
    ]
    return "\n".join(
        f"{address:>7}  {name:10}" + "".join(f"{cell:>22}" for cell in cells)
        for address, name, *cells in lines
    )


def matches(found: list[Candidate], dial_litres: float) -> list[str]:
    """The settings under which the registers show what the dial does."""
    return [
        f'address = {c.address}, type = "{c.layout.type}", word_order = "{c.layout.word_order}", '
        f'byte_order = "{c.layout.byte_order}", ml_per_count = {scale}'
        for c in found
        if (scale := c.ml_per_count(dial_litres))
    ]
