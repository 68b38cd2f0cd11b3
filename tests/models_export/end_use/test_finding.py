from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, Calendar
from firmware_py.wire.records import Alert
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak
from hw_sim.homes.recording import record_days
from models_export.end_use.events import find_events, find_parts, find_records
from models_export.export.packaging import shipped_model
from models_export.series import Trace

DAY, MODEL = 19_190, shipped_model("end-use")


@pytest.mark.parametrize("step_s", [5, 7, 60])
def test_skipping_idle_readings_changes_no_record(step_s):
    home = leaky(Household(3), Leak(DAY * DAY_S, (DAY + 1) * DAY_S, 15))
    whole, _ = record_days(home, DAY, 3, step_s, pulse_ml=100)
    kept = np.arange(len(whole.start_s)) // 150 % 11 != 4  # With gaps.
    columns = {name: getattr(whole, name)[kept] for name in ("start_s", "end_s", "volume_ml")}
    tracker = EndUseTracker(Calendar(), MODEL)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    expected = [*(r for row in rows for r in tracker.add(*row)), *tracker.finish()]
    assert any(isinstance(r, Alert) for r in expected)
    assert find_records(replace(whole, **columns), MODEL) == expected


def test_training_sees_the_features_that_a_device_sends():
    trace, _ = record_days(Household(1), DAY, 2, 5, 14)
    sent = {event.features[1:] for event in find_events(trace, MODEL) if event.features}
    assert len(sent) > 100
    assert sent <= {part[3] for part in find_parts(trace)}


@pytest.mark.parametrize(
    ("step_s", "pulse_ml", "cause"),
    [(900, 1, "900 s apart"), (10, 10_000, "steps of 10 L"), (60, 3785, "steps of 3.785 L")],
)
def test_coarse_readings_are_refused_with_the_way_out(step_s, pulse_ml, cause):
    with pytest.raises(InputError, match=f"{cause}.*metercast forecast"):
        find_events(record_days(Household(1), DAY, 3, step_s, pulse_ml)[0], MODEL)


def by_the_minute(litres):
    start_s = DAY * DAY_S + 60 * np.arange(len(litres))
    return Trace(start_s, start_s + 60, 1000 * np.array(litres), ZoneInfo("UTC"))


@pytest.mark.parametrize(
    "draws",
    [
        pytest.param([[6] * 8, [12] * 7, [6]], id="multiples that do not flicker"),
        pytest.param([[9] * 6, [6], [6], [6], [6]], id="brief draws that are no multiples"),
    ],
)
def test_round_flows_without_a_small_reading_are_no_coarse_meter(draws):
    litres = [minute for draw in draws * 4 for minute in [0] * 50 + draw]
    events = find_events(by_the_minute(litres), MODEL)
    assert sum(event.volume_ml for event in events) == 1000 * sum(litres)
    assert {"shower", "toilet"} <= {END_USES[event.end_use] for event in events[-8:]}


def test_a_constant_strong_flow_is_a_burst_and_no_coarse_meter():
    records = find_records(by_the_minute([40] * 60), MODEL)
    assert [record.kind for record in records if isinstance(record, Alert)] == ["burst"]
