import struct
from types import SimpleNamespace
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.sources.register_map import RegisterMap, Type
from firmware_py.board.modbus import ModbusMeter, total_ml_in, with_crc
from firmware_py.errors import MessageError

LAYOUT = {"type": "uint32", "byte_order": "big", "word_order": "big", "ul_per_count": 1000}
orders = st.sampled_from(["big", "little"])


def meter(answer, asked):
    port = SimpleNamespace(
        open_line=lambda _: lambda request, size: asked.append(request) or answer
    )
    return ModbusMeter(port, {"modbus": {**LAYOUT, "unit": 1, "table": "holding", "address": 0}})


def test_the_request_and_the_answer_are_standard_frames():
    asked = []
    assert meter(bytes.fromhex("010304000600 05da31"), asked).read(0) == 0x00060005
    assert asked == [bytes.fromhex("010300000002c40b")]


@pytest.mark.parametrize(
    ("answer", "problem"),
    [
        (b"", "no answer"),
        (bytes.fromhex("010304000600 06da31"), "garbled"),
        (bytes.fromhex("018302c0f1"), "exception 2"),
        (with_crc(bytes.fromhex("02030400060005")), "another question"),
        (with_crc(bytes.fromhex("0103020006")), "another question"),
    ],
)
def test_a_bad_answer_is_a_missing_reading_and_is_told_once(answer, problem, capsys):
    faulty = meter(answer, [])
    assert [faulty.read(0), faulty.read(10)] == [None, None]
    assert capsys.readouterr().out.count(problem) == 1


@given(st.sampled_from(get_args(Type)), orders, orders, st.integers(0, 2**24), st.integers(1, 1000))
def test_every_layout_reads_as_on_the_gateway(kind, byte_order, word_order, count, ml_per_count):
    layout = RegisterMap(kind, byte_order, word_order, ml_per_count)
    registers = layout.encode(count % 2**15 if kind == "int16" else count)
    raw = struct.pack(f">{len(registers)}H", *registers)
    ours = total_ml_in(raw, {**vars(layout), "ul_per_count": 1000 * ml_per_count})
    assert ours == layout.total_ml(registers)


def test_a_large_float_total_keeps_its_millilitres():
    cubic_metres = {**LAYOUT, "type": "float64", "ul_per_count": 10**9}
    assert total_ml_in(struct.pack(">d", 987654.321012), cubic_metres) == 987_654_321_012


@pytest.mark.parametrize("number", [float("nan"), float("inf"), -1.0, 1e30])
def test_an_impossible_float_is_no_total(number):
    with pytest.raises(MessageError):
        total_ml_in(struct.pack(">f", number), {**LAYOUT, "type": "float32"})
