from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.sources.register_map import Order, RegisterMap, Type
from edge.sources.source import BadReading

ORDERS = st.sampled_from(get_args(Order))


@pytest.mark.parametrize(
    ("layout", "registers", "total_ml"),
    [
        (RegisterMap(), [0x0001, 0xE240], 123_456),
        (RegisterMap(word_order="little"), [0xE240, 0x0001], 123_456),
        (RegisterMap(byte_order="little"), [0x0100, 0x40E2], 123_456),
        (RegisterMap("uint32", "little", "little"), [0x40E2, 0x0100], 123_456),
        (RegisterMap("uint16", ml_per_count=100), [65535], 6_553_500),
        (RegisterMap("uint64"), [0, 1, 0, 1], 2**32 + 1),
        (RegisterMap("int32"), [0x8000, 0], 2**31),
        (RegisterMap("bcd32", ml_per_count=1000), [0x0012, 0x3456], 123_456_000),
        (RegisterMap("float32", ml_per_count=1e6), [0x3FC0, 0], 1_500_000),
        (RegisterMap("float64", ml_per_count=1000), [0x4059, 0, 0, 0], 100_000),
        (RegisterMap(ml_per_count=3785.411784), [0, 1000], 3_785_412),
    ],
)
def test_registers_become_millilitres(layout, registers, total_ml):
    assert layout.total_ml(registers) == total_ml


@pytest.mark.parametrize(
    ("name", "registers"),
    [
        ("float32", [0x7FC0, 0]),
        ("float32", [0x7F80, 0]),
        ("float32", [0xBF80, 0]),
        ("bcd32", [0x00AB, 0]),
        ("uint64", [0xFFFF] * 4),
    ],
)
def test_what_cannot_be_a_total_is_no_reading(name, registers):
    with pytest.raises(BadReading):
        RegisterMap(name).total_ml(registers)


def test_a_total_wraps_at_its_declared_modulus_or_else_with_its_type():
    assert RegisterMap("uint16", ml_per_count=10).modulus_ml == 655_360
    assert RegisterMap(modulus=10**6, ml_per_count=1000).modulus_ml == 10**9
    assert RegisterMap("float32").modulus_ml == 0


@given(st.sampled_from(get_args(Type)), ORDERS, ORDERS, st.integers(0, 65535))
def test_every_layout_reads_back_what_it_wrote(name, byte_order, word_order, count):
    layout = RegisterMap(name, byte_order, word_order)
    assert layout.decode(layout.encode(count)) == count
