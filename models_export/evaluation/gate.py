"""The promotion gate: a model must beat the current one on days that neither was trained on."""

from copy import copy
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import numpy as np

from firmware_py.local_time import DAY_S
from firmware_py.model.bundle import Model
from models_export.conditions import Conditions
from models_export.evaluation.backtest import backtest
from models_export.evaluation.scores import score_series
from models_export.methods.hybrid import Hybrid
from models_export.methods.method import TooLittleHistory
from models_export.series import Series
from models_export.training.forecast import Histories, Mapper

MIN_DAYS = 7
MIN_GAIN = 0.01  # Less than this is not worth a roll-out, and is as likely chance.


@dataclass(frozen=True)
class Verdict:
    error_ratio: float  # The candidate's RMSE over the current model's, as a mean over series.
    days: int

    @property
    def passed(self) -> bool:
        return self.error_ratio <= 1 - MIN_GAIN

    def __str__(self) -> str:
        change = f"{abs(1 - self.error_ratio):.1%} {'less' if self.error_ratio < 1 else 'more'}"
        return f"{change} error than the current model on {self.days} unseen days"


def judge(candidate: Model, current: Model, histories: Histories, mapper: Mapper = map) -> Verdict:
    work = partial(_compare, _portable(candidate), _portable(current))
    results = [result for result in mapper(work, list(histories)) if result]
    if not results:
        raise TooLittleHistory(
            f"judging needs {MIN_DAYS} days of use that neither model was trained on"
        )
    ratio = float(np.mean([result.error_ratio for result in results]))
    return Verdict(ratio, max(result.days for result in results))


def _portable(model: Model) -> Model:
    """On the core's evaluator: a session of onnxruntime cannot be sent to another process."""
    model = copy(model)
    model.net = model.mlp
    return model


def _compare(
    candidate: Model, current: Model, history: tuple[Series, Conditions]
) -> Verdict | None:
    series, conditions = history
    unseen_s = max(candidate.trained_until_s, current.trained_until_s, series.start_s + 1)
    first_day = conditions.local(unseen_s - 1).date() + timedelta(1)
    first_s = conditions.midnight_s(first_day)
    unseen = series.values[(series.times_s >= first_s) & np.isfinite(series.values)]
    # On a flat line both errors are next to nothing, and their ratio could be anything.
    if len(unseen) < MIN_DAYS * 24 or not np.ptp(unseen):
        return None
    new, old = (
        score_series(backtest(Hybrid(conditions, model), [series], conditions, first_day, 24))
        for model in (candidate, current)
    )
    if not old["rmse"].item() > 0:
        return None
    return Verdict(new["rmse"].item() / old["rmse"].item(), (series.end_s - first_s) // DAY_S)
