"""The promotion gate: a model must beat the current one on days that neither was trained on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from firmware_py.local_time import DAY_S
from firmware_py.model.bundle import Model
from models_export.conditions import Conditions
from models_export.evaluation.backtest import backtest
from models_export.evaluation.scores import score_series
from models_export.methods.hybrid import Hybrid
from models_export.methods.method import TooLittleHistory
from models_export.series import Series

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


def judge(
    candidate: Model, current: Model, histories: Sequence[tuple[Series, Conditions]]
) -> Verdict:
    unseen_s = max(candidate.trained_until_s, current.trained_until_s)
    ratios, days = [], 0
    for series, conditions in histories:
        first_day = conditions.local(max(unseen_s, series.start_s + 1) - 1).date() + timedelta(1)
        hours = series.known_hours - series.before(conditions.midnight_s(first_day)).known_hours
        if hours < MIN_DAYS * 24:
            continue
        new, old = (
            score_series(backtest(Hybrid(conditions, model), [series], conditions, first_day, 24))
            for model in (candidate, current)
        )
        if old["rmse"].item() > 0:
            ratios.append(new["rmse"].item() / old["rmse"].item())
            days = max(days, (series.end_s - conditions.midnight_s(first_day)) // DAY_S)
    if not ratios:
        raise TooLittleHistory(f"judging needs {MIN_DAYS} days that neither model was trained on")
    return Verdict(float(np.mean(ratios)), days)
