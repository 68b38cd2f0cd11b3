import json
import re

import pytest
from jinja2 import Template

from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource

START_S = 1_748_822_400


@pytest.fixture
def port(start_broker):
    return start_broker()


@pytest.fixture
def start(start_gateway, port):
    """Starts a gateway whose meter runs at 6 L/min, and reads it at these seconds."""

    def run(*seconds):
        clock = SimulatedClock(START_S)
        gateway = start_gateway(
            f"""home_assistant = true
            local_broker = {{ host = "127.0.0.1", port = {port} }}
            meters = [{{ name = "house", modbus = {{ host = "127.0.0.1" }} }}]""",
            {"house": DialSource(lambda time_s: 100 * time_s, clock)},
        )
        for second in seconds:
            clock.now_s = START_S + second
            gateway.sample(clock.now_s)
        return gateway

    return run


def test_discovery_describes_sensors_that_the_state_fills(start, port, peer):
    configs, states = peer(port, "homeassistant/sensor/#"), peer(port, "metercast/v1/site/meters/+")
    gateway = start(0, 10, 20)
    state, sensors = states.next(gateway), {}
    for message in (configs.next() for _ in range(5)):
        assert re.fullmatch(r"homeassistant/sensor/[\w-]+/[\w-]+/config", message.topic)
        config = json.loads(message.payload)
        assert config["state_topic"] == state.topic
        value = Template(config["value_template"]).render(value_json=json.loads(state.payload))
        sensors[config["name"]] = (
            value,
            config.get("unit_of_measurement"),
            config.get("state_class"),
        )
    assert sensors["Total"] == ("2.0", "L", "total_increasing")
    assert sensors["Flow"] == ("6.0", "L/min", "measurement")
    assert sensors["Forecast for 24 hours"][1:] == ("L", None)


def test_discovery_is_retained_and_sent_again_when_home_assistant_starts(start, port, peer):
    states, gateway = peer(port, "metercast/v1/site/meters/+"), start(0)
    states.next(gateway)
    late = peer(port, "homeassistant/sensor/+/house_total/config")
    assert late.next().retain
    late.publish("homeassistant/status", "online")
    assert not late.next(gateway).retain


def test_the_total_goes_on_after_a_restart_and_the_gap_shows_as_offline(start, port, peer):
    availability = peer(port, "metercast/v1/site/availability")
    assert availability.next(start(0, 10)).payload == b"online"
    gateway = start(30)
    assert availability.next().payload == b"offline"
    states = peer(port, "metercast/v1/site/meters/+")
    totals = [json.loads(states.next(gateway).payload)["total"] for _ in range(2)]
    assert totals == [1, 3]
