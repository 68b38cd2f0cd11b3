import threading
from collections import Counter
from contextlib import closing

from edge.sources.register_map import RegisterMap
from hw_sim.meters.meter import Refusing, Silent
from hw_sim.meters.modbus_server import ModbusMeters, RtuMeters
from hw_sim.patience import PATIENCE_S, wait_until

START_S = 1_750_000_000


def meter(name, line, unit=1):
    return f'[[meters]]\nname = "{name}"\ninterval_s = 1\nmodbus = {{ {line}, unit = {unit} }}\n'


def tcp(server):
    return f'host = "127.0.0.1", port = {server.port}'


def test_sampling_does_not_wait_for_a_meter_that_hangs(start_gateway, parts):
    released = threading.Event()
    hanging = parts.enter_context(closing(ModbusMeters({1: lambda: released.wait(PATIENCE_S)})))
    sound = parts.enter_context(closing(ModbusMeters({1: lambda: 42})))
    parts.callback(released.set)
    gateway = start_gateway(meter("a", f"{tcp(hanging)}, timeout_s = 30") + meter("b", tcp(sound)))
    wait_until(
        lambda: gateway.node("b").register.total_ml == 42,
        "the sound meter",
        lambda: gateway.sample(START_S, wait_s=0),
    )
    assert gateway.node("a").register.time_s is None
    assert gateway.meters["a"].source.problem == ""  # Its request has not even timed out.


def test_dead_meters_on_a_shared_line_are_asked_ever_more_rarely(start_gateway, parts):
    asked, dead = Counter(), {1, 2}

    def counter(unit):
        asked[unit] += 1
        if unit in dead:
            raise Silent
        return 1000

    counters = {unit: lambda unit=unit: counter(unit) for unit in (1, 2, 3)}
    line = parts.enter_context(closing(RtuMeters(counters)))
    serial = f'serial = "{line.path}", baud = 115200, timeout_s = 0.2'
    gateway = start_gateway("".join(meter(f"m{unit}", serial, unit) for unit in counters))
    for time_s in range(START_S, START_S + 60):
        gateway.sample(time_s)
    assert max(asked[1], asked[2]) <= 7
    assert asked[3] > 50
    assert "no answer from unit 1" in gateway.meters["m1"].source.problem
    dead.clear()
    for time_s in range(START_S + 120, START_S + 125):
        gateway.sample(time_s)
    assert [gateway.node(name).register.total_ml for name in gateway.meters] == [1000] * 3


def test_an_exception_is_named_and_is_no_reading(start_gateway, parts):
    def failing():
        raise Refusing

    server = parts.enter_context(closing(ModbusMeters({1: failing, 2: lambda: 5})))
    gateway = start_gateway(meter("a", tcp(server)) + meter("b", f"{tcp(server)}, address = 90", 2))
    gateway.sample(START_S)
    assert [m.source.problem for m in gateway.meters.values()] == [
        "Modbus exception 4 (device failure)",
        "Modbus exception 2 (illegal data address)",
    ]
    assert gateway.node("a").register.time_s is None


def test_a_serial_port_that_is_not_there_is_a_problem_and_no_crash(start_gateway):
    gateway = start_gateway(meter("a", 'serial = "absent"'))
    gateway.sample(START_S)
    assert gateway.meters["a"].problem.endswith("absent: there is no such port")


def test_probe_finds_a_swapped_float_one_address_away(metercast, parts):
    layout = RegisterMap("float32", word_order="little")
    server = parts.enter_context(closing(ModbusMeters({1: lambda: 1234.567}, 0, layout, 100)))
    place = ("--host", "127.0.0.1", "--port", server.port, "--address", 101)
    code, out, _ = metercast("gateway", "probe", *place, "--dial", 1_234_560)
    assert code == 0
    assert "100: 0x5225  101: 0x449a" in out
    assert out.endswith(
        'address = 100, type = "float32", word_order = "little", byte_order = "big", '
        "ml_per_count = 1000000\n"
    )
    assert metercast("gateway", "probe", *place, "--dial", 777).code == 1


def test_probe_says_when_nothing_listens(metercast, dead_port):
    code, _, err = metercast("gateway", "probe", "--host", "127.0.0.1", "--port", dead_port)
    assert code == 2
    assert f"cannot open 127.0.0.1:{dead_port}" in err


def test_an_outside_client_reads_the_simulated_meter_on_tcp_and_rtu(mbpoll, parts):
    counters = {7: lambda: 123_456_789}
    server = parts.enter_context(closing(ModbusMeters(counters)))
    line = parts.enter_context(closing(RtuMeters(counters)))
    request = ("-a", 7, "-r", 0, "-t", "4:int", "-B")
    assert mbpoll(*request, "-p", server.port, "127.0.0.1") == (0, ["123456789"])
    assert mbpoll(*request, "-m", "rtu", "-P", "none", line.path) == (0, ["123456789"])
