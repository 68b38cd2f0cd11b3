"""`ensemble`: a mean of other methods, as the Las Vegas Valley Water District takes (AwwaRF)."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import scipy

from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import DAY_S
from models_export.methods.method import Method, TooLittleHistory
from models_export.methods.workings import Files
from models_export.progress import track
from models_export.series import Floats, Series

_BACKTEST_DAYS = 56
_FEWEST_HOURS = 168


class Ensemble:
    """Its bands are the same mean of its members' bands. It lacks whatever a member lacks."""

    def __init__(
        self, members: Mapping[str, Method], weights: Sequence[float], fit_weights: bool
    ) -> None:
        self._members, self._fit_weights = members, fit_weights
        self._given = np.array(weights) / sum(weights)
        self._fitted: dict[str, Floats] = {}

    def fit(self, history: Sequence[Series]) -> None:
        if self._fit_weights:
            self._fit_members([s.before(s.end_s - _BACKTEST_DAYS * DAY_S) for s in history])
            self._fitted = {s.name: self._backtest(s) for s in track(history, "weighing")}
        self._fit_members(history)

    def forecast(self, past: Series, hours: int) -> Outlook:
        if self._fit_weights and not self._fitted.get(past.name, np.empty(0)).any():
            raise TooLittleHistory(
                f"{past.name}: ensemble needs a week that all of its members can forecast "
                f"from before the last {_BACKTEST_DAYS} days, to fit their weights"
            )
        parts = [(o.expected, o.p10, o.p90, o.day_factors) for o in self._outlooks(past, hours)]
        means = [(self._weights(past) @ part).tolist() for part in zip(*parts, strict=True)]
        return Outlook(past.end_s, *means)

    def workings(self, history: Sequence[Series]) -> Files:
        rows = [(series.name, *self._weights(series)) for series in history]
        return {"weights.csv": pd.DataFrame(rows, columns=["series", *self._members])}

    def _weights(self, series: Series) -> Floats:
        return self._fitted.get(series.name, self._given)

    def _fit_members(self, history: Sequence[Series]) -> None:
        for member in self._members.values():
            member.fit(history)

    def _outlooks(self, past: Series, hours: int) -> list[Outlook]:
        return [member.forecast(past, hours) for member in self._members.values()]

    def _backtest(self, series: Series) -> Floats:
        """The weights, none negative and 1 in all, with the least squared error; or zeros."""
        days = [np.empty((0, len(self._members)))]
        for origin_s in range(series.end_s - _BACKTEST_DAYS * DAY_S, series.end_s, DAY_S):
            with suppress(TooLittleHistory):
                expected = [each.expected for each in self._outlooks(series.before(origin_s), 24)]
                days.append((expected - series.window(origin_s, 24)).T)
        errors = np.concatenate(days)
        errors = errors[np.isfinite(errors).all(axis=1)]
        if len(errors) < _FEWEST_HOURS:
            return np.zeros(len(self._members))
        # A last row asks for a sum of 1. It settles only the scale, not the proportions.
        system = np.vstack([errors / (np.linalg.norm(errors) or 1), np.ones(len(self._members))])
        weights = scipy.optimize.nnls(system, np.append(np.zeros(len(errors)), 1))[0]
        return np.asarray(weights / weights.sum())
