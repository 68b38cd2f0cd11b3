"""However a logger writes a home's flow, the trace is that of a device reading every 5 s."""

import numpy as np
import pytest

from models_export.reading.history import read_trace
from models_export.reading.options import ReadOptions

DRAW_ML = [100, 500, 500, 500, 650, 400, 300, 200]
VOLUME_ML = np.array((DRAW_ML + [0] * 130) * 15 + DRAW_ML)
START_S = 1_717_372_800 + 5 * np.arange(len(VOLUME_ML))
CHANGES = np.diff(VOLUME_ML, prepend=0) != 0
RUNS = VOLUME_ML > 0
TOTAL_L = 8000 + np.cumsum(VOLUME_ML) / 1000
JITTER_S = np.random.default_rng(0).uniform(0.2, 0.8, len(START_S)).round(3)


def lines(header, times, values, rows=slice(None)):
    lead = "sensor.water," * header.startswith("entity_id")
    return [header, *(f"{lead}{t},{v}" for t, v in zip(times[rows], values[rows], strict=True))]


LOGGERS = {
    "rates on change": (lines("time,L/s", START_S, VOLUME_ML / 5000, CHANGES), {}),
    "totals on change": (lines("time,Total (L)", START_S + 5, TOTAL_L, RUNS), {}),
    "Home Assistant": (
        lines("entity_id,last_changed,state", START_S, VOLUME_ML / 5000, CHANGES),
        {"unit": "L/s"},
    ),
    "rows while water runs": (lines("time,mL", START_S, VOLUME_ML, RUNS), {"gaps": "zero"}),
    "jitter": (lines("time,mL", START_S - 0.4 + JITTER_S, VOLUME_ML), {}),
    "serials without their last zeros": (
        lines("time,mL", (START_S / 86_400 + 25_569).round(5), VOLUME_ML),
        {},
    ),
}


@pytest.mark.parametrize("logger", LOGGERS)
def test_the_trace_is_the_same_however_it_was_logged(saved, logger):
    file, options = LOGGERS[logger]
    trace = read_trace(saved(file), ReadOptions(**options))
    first = int(logger == "totals on change")  # Nothing tells what ran before the first total.
    assert trace.start_s.tolist() == START_S[first:].tolist()
    assert trace.volume_ml.tolist() == VOLUME_ML[first:].tolist()


def test_a_trace_that_is_mostly_gaps_draws_a_warning(saved, capsys):
    read_trace(saved(lines("time,mL", START_S, VOLUME_ML, RUNS)), ReadOptions())
    assert "cover only 6% of the time" in capsys.readouterr().err


def test_outages_at_a_busy_meter_are_not_taken_for_rests(saved):
    total_l = 8000 + np.cumsum(1 + np.arange(len(START_S)) % 3)
    trace = read_trace(saved(lines("time,Total (L)", START_S, total_l, RUNS)), ReadOptions())
    assert trace.volume_ml.min() == 1000
