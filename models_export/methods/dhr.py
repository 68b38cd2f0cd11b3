"""`dhr`: dynamic harmonic regression (Nguyen et al.): the core's filter without its net."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from firmware_py.forecast.harmonics import DAILY, SLOW, WARMTH, harmonic_filter, regressors
from firmware_py.forecast.kalman import Kalman
from firmware_py.forecast.memory import warmth
from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import HOUR_S
from models_export.conditions import Conditions
from models_export.csv_output import iso_times
from models_export.methods.workings import Files
from models_export.plotting import BLUE, DARK, ORANGE
from models_export.progress import track
from models_export.replay import Replay, Replays
from models_export.series import Floats, Series
from models_export.training.forecast_filter import fit_filter

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

# The first state of each component.
_COMPONENTS = {"level": 0, "daily": 1, "days_off": DAILY, "temperature": WARMTH, "memory": SLOW}
_DRAWN_DAYS = 21


class Dhr:
    panel_height_in: ClassVar[float] = 6

    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._settings: dict[str, float] = {}
        self._replays = Replays(self._start)

    def fit(self, history: Sequence[Series]) -> None:
        self._settings = fit_filter([(series, self._conditions) for series in history])
        self._replays = Replays(self._start)

    def forecast(self, past: Series, hours: int) -> Outlook:
        return self._replays.forecast(past, hours)

    def components(self, series: Series) -> pd.DataFrame:
        """For each hour: the smoothed components, and the value with their sum in its gaps."""
        memory, rows = self._start(series).forecaster.memory, []
        for time_s, value in zip(series.times_s.tolist(), series.values.tolist(), strict=True):
            at = memory.almanac.advance(time_s)
            rows.append(regressors(at.hour, at.day_type, warmth(memory.profiles.cells, at)))
            if math.isfinite(value):  # The memory decides when temperature counts.
                memory.learn(time_s, value, at)
        kalman, H = harmonic_filter(self._settings, memory.lumpy), np.array(rows)
        kalman.x[0] = float(np.nanmean(series.values))
        parts = np.add.reduceat(H * smooth(kalman, H, series.values), [*_COMPONENTS.values()], 1)
        filled = np.where(np.isnan(series.values), parts.sum(axis=1).clip(0), series.values)
        table = pd.DataFrame({"measured": series.values, "filled": filled})
        return table.join(pd.DataFrame(parts, columns=list(_COMPONENTS)))

    def workings(self, history: Sequence[Series]) -> Files:
        tables = [
            pd.DataFrame(
                {"series": series.name, "time": iso_times(series.times_s, self._conditions.zone)}
            ).join(self.components(series))
            for series in track(history, "smoothing")
        ]
        return {"components.csv": pd.concat(tables)}

    def draw(self, panel: "SubFigure", past: Series, hours: int) -> None:
        """The last weeks, taken apart, and the forecast."""
        outlook, table = self.forecast(past, hours), self.components(past).tail(24 * _DRAWN_DAYS)
        times_s = past.end_s + HOUR_S * np.arange(-len(table), hours)
        times = np.array([self._conditions.local(t).replace(tzinfo=None) for t in times_s.tolist()])
        before, ahead = np.split(times, [len(table)])
        top, *others = panel.subplots(
            1 + len(_COMPONENTS), sharex=True, height_ratios=[3, *[1] * 5]
        )
        top.plot(before, table["filled"], color=ORANGE, linewidth=0.8, label="filled")
        top.plot(before, table["measured"], color=DARK, linewidth=1, label="measured")
        top.plot(ahead, outlook.expected, color=BLUE, label="forecast")
        top.fill_between(ahead, outlook.p10, outlook.p90, alpha=0.25, label="p10 to p90")
        top.set(title=f"{past.name}: smoothed components", ylabel=past.unit)
        top.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        for axes, name in zip(others, _COMPONENTS, strict=True):
            axes.plot(before, table[name], color=DARK, linewidth=1)
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.set_ylabel(name.replace("_", " "), rotation=0, horizontalalignment="right")

    def _start(self, past: Series) -> Replay:
        return Replay(past.start_s, self._conditions, None, self._settings)


def smooth(kalman: Kalman, H: Floats, y: Floats) -> Floats:
    """Each hour's state given all of `y`: the fixed-interval smoother. NaN is a missing hour.

    In Durbin and Koopman's form, which keeps no covariance for each hour: the filter runs forwards,
    the weighted innovations r backwards, and the states forwards again.
    """
    F, Q = np.asarray(kalman.persistence), np.asarray(kalman.drift)
    first_x, first_P = np.array(kalman.x), np.array(kalman.P)
    gains, surprises = np.zeros(H.shape), np.zeros(len(y))
    for t, value in enumerate(y.tolist()):
        if math.isfinite(value):
            v, S, K = kalman.update(H[t], value)
            gains[t], surprises[t] = K, v / S
        kalman.predict()
    r, later = np.zeros(H.shape), np.zeros(len(F))
    for t in reversed(range(len(y))):
        r[t] = later + H[t] * (surprises[t] - gains[t] @ later)
        later = F * r[t]
    states = np.empty(H.shape)
    states[0] = first_x + first_P @ r[0]
    for t in range(1, len(y)):
        states[t] = F * states[t - 1] + Q * r[t]
    return states
