from types import SimpleNamespace

import pytest

from edge.config import GpioConfig
from edge.sources.pulses import GpioContact, PulseSource
from firmware_py.errors import InputError

gpiod = pytest.importorskip("gpiod", reason="gpiod exists only on Linux")


@pytest.fixture
def kernel_edges(monkeypatch):
    """No machine that runs the tests has a GPIO chip, so this list stands for its queue."""
    edges = []
    request = SimpleNamespace(
        get_value=lambda line: gpiod.line.Value.ACTIVE,
        wait_edge_events=lambda timeout: bool(edges),
        read_edge_events=lambda: [edges.pop(0)],
    )
    monkeypatch.setattr(gpiod, "request_lines", lambda *_: request)
    return edges


def test_bouncing_closings_count_once_each_on_top_of_the_stored_total(kernel_edges):
    config = GpioConfig(17, ml_per_pulse=3785.411784)
    source = PulseSource(config, GpioContact(config))
    source.resume(1_000_000)
    kinds = gpiod.EdgeEvent.Type
    now_ms = GpioContact(config).now_ms()
    for pulse_ms in (now_ms, now_ms + 1000):
        for index, after_ms in enumerate((0, 2, 3, 400, 401, 405)):
            kind = kinds.RISING_EDGE if index % 2 else kinds.FALLING_EDGE
            kernel_edges.append(
                gpiod.EdgeEvent(kind.value, (pulse_ms + after_ms) * 10**6, 17, 0, 0)
            )
    source.ask(5)
    assert source.take(5) == (5, 1_007_571)


def test_a_chip_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot use line 17 of .*gpiochip9"):
        GpioContact(GpioConfig(17, 1000, tmp_path / "gpiochip9"))
