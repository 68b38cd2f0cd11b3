"""Warnings about a run that succeeds, but not on what its user may think."""

from collections.abc import Collection, Sequence
from datetime import date

import numpy as np

from firmware_py.local_time import HOUR_S
from firmware_py.model.bundle import Model
from models_export.conditions import TEMPERATURE, Conditions
from models_export.progress import warn
from models_export.reading.findings import listed
from models_export.series import Series

_STALE_H = 48


def stale_series(history: Sequence[Series]) -> None:
    if names := [s.name for s in history if np.isnan(s.values[-_STALE_H:]).all()]:
        warn(
            f"no reading in the file's last {_STALE_H} hours, so the forecast rests on older ones: "
            f"{listed(names)}"
        )


def short_weather(conditions: Conditions, end_s: int) -> None:
    """`end_s` is the end of the hours that are forecast."""
    if (temperature := conditions.weather.get(TEMPERATURE)) and temperature.known_hours:
        until_s = int(temperature.times_s[np.isfinite(temperature.values)][-1]) + HOUR_S
        if until_s < end_s:
            warn(
                f"the weather ends at {conditions.local(until_s):%F %H:%M}, "
                "and later hours are forecast without it"
            )


def seen_days(model: Model, conditions: Conditions, first_day: date) -> None:
    last_seen = conditions.local(model.trained_until_s - 1).date()
    if last_seen >= first_day:
        warn(
            f"the model was trained on days up to {last_seen}. "
            "If they were of these series, the scores are too good."
        )


def unscored_series(history: Sequence[Series], scored: Collection[str]) -> None:
    if names := [series.name for series in history if series.name not in scored]:
        warn(f"not scored, as no hour was both forecast and measured: {listed(names)}")
