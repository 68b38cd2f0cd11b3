from copy import copy
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from edge.runner.folder import shipped_model
from firmware_py.model.mlp import Mlp
from models_export.conditions import Conditions
from models_export.evaluation.gate import judge
from models_export.methods.method import TooLittleHistory
from models_export.series import Series

START_S = 20_000 * 86400
HOURS = np.arange(21 * 24)
SERIES = Series("a", START_S, 10 + HOURS / 50)  # The filter lags a steady rise.
HISTORIES = [(SERIES, Conditions(ZoneInfo("UTC")))]


def model(bias=0.0, trained_days=0):
    changed = copy(shipped_model("forecast"))
    skip = np.zeros_like(changed.mlp.skip)
    changed.mlp = Mlp([(skip, np.full(len(skip), bias))], skip)
    changed.trained_until_s = START_S + trained_days * 86400
    return changed


def test_only_a_better_model_passes():
    assert judge(model(bias=0.2), model(), HISTORIES).passed
    assert not judge(model(), model(bias=0.2), HISTORIES).passed
    assert not judge(model(), model(), HISTORIES).passed


def test_days_that_either_model_was_trained_on_do_not_count():
    assert judge(model(trained_days=5), model(trained_days=12), HISTORIES).days == 9
    with pytest.raises(TooLittleHistory):
        judge(model(trained_days=15), model(), HISTORIES)


@pytest.mark.parametrize("level", [0.0, 7.0])
def test_an_empty_house_or_a_stuck_meter_has_no_vote(level):
    flat = (Series("b", START_S, np.full(len(HOURS), level)), HISTORIES[0][1])
    candidate, current = model(bias=0.2), model(bias=0.02)
    assert judge(candidate, current, [*HISTORIES, flat]) == judge(candidate, current, HISTORIES)
