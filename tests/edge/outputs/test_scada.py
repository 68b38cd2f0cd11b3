import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU, FramerSocket

from edge.outputs.register_server import Responder
from firmware_py.wire.records import Forecast
from hw_sim.meters.dials import DialSource

START_S = 1_748_822_400
# Transaction 1 asks unit 1 for holding registers 0 and 1, as in the Modbus specification.
REQUEST = bytes.fromhex("0001 0000 0006 01 03 0000 0002")
REPLY = bytes.fromhex("0001 0000 0007 01 03 04 000a 0102")


@pytest.fixture
def gateway(start_gateway, free_port):
    """Its meter has just run at 2 L/s, and has a forecast of 1, 2, 3 ... 24 L/s."""
    times_s = iter((START_S, START_S + 10))
    gateway = start_gateway(
        f"""scada = {{ port = {free_port} }}
        meters = [{{ name = "a", scada_unit = 9, modbus = {{ host = "127.0.0.1" }} }}]""",
        {"a": DialSource(lambda time_s: 2000 * time_s, times_s.__next__)},
    )
    gateway.sample(START_S)
    gateway.sample(START_S + 10)
    meter, volumes_ml = gateway.meters["a"], [3_600_000 * flow for flow in range(1, 25)]
    meter.forecast = Forecast(START_S, volumes_ml, volumes_ml, volumes_ml, {}, 0)
    meter.estimator.follow(meter.forecast)
    return gateway


@pytest.fixture
def read(mbpoll, free_port):
    def registers(address, count, kind="4", unit=9):
        request = ("-a", unit, "-r", address, "-c", count, "-t", kind, "-B")
        return mbpoll(*request, "-p", free_port, "127.0.0.1")[1]

    return registers


def test_an_outside_client_reads_flow_quality_and_forecast(gateway, read):
    assert read(0, 1, "4:float") + read(2, 2) == ["2", "0", "0"]
    assert read(7, 1) + read(8, 1, "4:int") == ["24", str(START_S)]
    assert read(18, 24, "3:float") == [str(flow) for flow in range(1, 25)]


def test_without_telemetry_the_estimate_is_served_until_the_forecast_runs_out(gateway, read):
    gateway.time_s = START_S + 5 * 3600
    assert read(0, 1, "4:float") + read(2, 2) == ["5.5", "1", "2"]
    assert read(4, 1, "4:float") + read(6, 2) == ["5.5", "1", "19"]
    assert read(10, 4, "4:float") == ["5.75", "6", "6.25", "6.5"]
    assert read(54, 2, "4:float") == ["24", "nan"]
    gateway.time_s = START_S + 25 * 3600
    assert read(0, 1, "4:float") + read(2, 2) + read(6, 2) == ["nan", "4", "3", "4", "0"]


def test_writes_other_units_and_other_addresses_are_refused(gateway, mbpoll, free_port, read):
    assert mbpoll("-a", 9, "-r", 2, "-p", free_port, "127.0.0.1", 1)[0] != 0
    assert read(0, 1, unit=8) == read(66, 1) == []
    assert read(2, 1) == ["0"]


def test_forgotten_connections_do_not_lock_out_a_new_master(gateway, free_port, parts, read):
    for _ in range(40):
        parts.enter_context(socket.create_connection(("127.0.0.1", free_port)))
    assert read(7, 1) == ["24"]


def test_requests_are_answered_whole_and_byte_by_byte():
    responder = Responder(FramerSocket, lambda unit: [10, 258])
    assert responder.feed(2 * REQUEST) == 2 * REPLY
    assert b"".join(responder.feed(bytes([byte])) for byte in REQUEST) == REPLY


@given(st.sampled_from([FramerSocket, FramerRTU]), st.lists(st.binary(max_size=300), max_size=5))
def test_noise_neither_raises_nor_piles_up(framer, chunks):
    responder = Responder(framer, lambda unit: [10, 258])
    for chunk in chunks:
        responder.feed(chunk)
        assert len(responder._pending) <= 264
