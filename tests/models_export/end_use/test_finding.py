from dataclasses import replace

import numpy as np
import pytest

from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, Calendar
from firmware_py.wire.records import Alert
from hw_sim.homes.household import Household
from hw_sim.homes.leaks import Leak
from hw_sim.homes.recording import record
from models_export.end_use.events import find_events, find_parts, find_records
from models_export.export.packaging import shipped_model

DAY, MODEL = 19_190, shipped_model("end-use")


@pytest.mark.parametrize("step_s", [5, 7, 60])
def test_skipping_idle_readings_changes_no_record(step_s):
    home = Household(3, Leak(DAY * DAY_S, (DAY + 1) * DAY_S, 15))
    whole, _ = record(home, DAY, 3, step_s, pulse_ml=100)
    kept = np.arange(len(whole.start_s)) // 150 % 11 != 4  # With gaps.
    columns = {name: getattr(whole, name)[kept] for name in ("start_s", "end_s", "volume_ml")}
    tracker = EndUseTracker(Calendar(), MODEL)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    expected = [*(r for row in rows for r in tracker.add(*row)), *tracker.finish()]
    assert any(isinstance(r, Alert) for r in expected)
    assert find_records(replace(whole, **columns), MODEL) == expected


def test_training_sees_the_features_that_a_device_sends():
    trace, _ = record(Household(1), DAY, 2, 5, 14)
    sent = {event.features[1:] for event in find_events(trace, MODEL) if event.features}
    assert len(sent) > 100
    assert sent <= {part[3] for part in find_parts(trace)}


@pytest.mark.parametrize(
    ("step_s", "pulse_ml", "cause"), [(900, 1, "900 s apart"), (10, 10_000, "steps of 10 L")]
)
def test_coarse_readings_are_refused_with_the_way_out(step_s, pulse_ml, cause):
    with pytest.raises(InputError, match=f"{cause}.*metercast forecast"):
        find_events(record(Household(1), DAY, 3, step_s, pulse_ml)[0], MODEL)
