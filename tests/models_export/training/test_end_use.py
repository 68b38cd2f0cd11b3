from copy import copy
from dataclasses import replace

import pytest

from firmware_py.end_use.classes import END_USES
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak
from hw_sim.homes.recording import record_days
from models_export.end_use.events import find_events
from models_export.end_use.scores import share_right
from models_export.export.packaging import package, shipped_model
from models_export.training.end_use import refine_end_use, train_end_use

DAY, SHIPPED = 19_190, shipped_model("end-use")
SHOWER, BATHTUB, LEAK = map(END_USES.index, ("shower", "bathtub", "leak"))


def litres(events, end_use):
    return sum(event.volume_ml for event in events if event.end_use == end_use) / 1000


def as_bath(event):
    event = copy(event)
    event.end_use = BATHTUB
    return event


@pytest.fixture(scope="module")
def events():
    return find_events(record_days(Household(1), DAY, 14, 10, 100)[0], SHIPPED)


def test_the_shipped_classifier_is_at_most_32_kb():
    update = package(SHIPPED, None)
    assert max(len(update.bundle), len(update.onnx)) <= 32_000


def test_labels_teach_a_homes_own_fixtures_and_leaks_are_not_forgotten():
    trace, labels = record_days(Household(1), DAY, 7, 60, 1000)
    labels = [replace(e, end_use="bathtub") if e.end_use == "shower" else e for e in labels]
    leak = Leak((DAY + 8) * DAY_S, (DAY + 10) * DAY_S, 20)
    later, true = record_days(leaky(Household(1), leak), DAY + 7, 7, 60, 1000)
    found = find_events(later, train_end_use(SHIPPED, trace, labels))
    showered = sum(label.volume_ml for label in true if label.end_use == "shower") / 1000
    assert litres(found, BATHTUB) == pytest.approx(showered, rel=0.25)
    assert litres(found, LEAK) == pytest.approx(20 * 48, rel=0.25)


def test_labels_of_other_days_are_refused():
    (trace, _), (_, labels) = (record_days(Household(1), day, 1, 60) for day in (DAY, DAY + 9))
    with pytest.raises(InputError, match="no label overlaps"):
        train_end_use(SHIPPED, trace, labels)


def test_a_few_corrections_carry_over_to_later_events_and_leave_the_rest(events):
    past, later = events[: len(events) // 2], events[len(events) // 2 :]
    wrong = [event for event in past if event.end_use == SHOWER and event.volume_ml > 20_000][::2]
    model = refine_end_use(SHIPPED, list(map(as_bath, wrong)), [e for e in past if e not in wrong])
    baths = [as_bath(e) for e in later if e.end_use == SHOWER and e.volume_ml > 20_000]
    assert share_right(SHIPPED, baths) == 0
    assert share_right(model, baths) > 0.8
    assert share_right(model, [event for event in later if event.end_use != SHOWER]) > 0.93


def test_events_of_another_feature_set_are_ignored(events):
    foreign = copy(next(event for event in events if event.features))
    foreign.features = b"\xff" + foreign.features[1:]
    assert share_right(SHIPPED, [foreign]) == 0
    with pytest.raises(InputError, match="no corrected event"):
        refine_end_use(SHIPPED, [foreign], events)
