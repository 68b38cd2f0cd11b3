"""What the four nets share: their inputs, and the forecast that feeds on itself (figure 1)."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from models_export.conditions import Conditions
from models_export.methods.odan_reis.cleaning import filled, without_holidays, without_outliers
from models_export.methods.odan_reis.correlations import correlation_table
from models_export.methods.odan_reis.fourier import series_at, week_before
from models_export.methods.odan_reis.scaled_net import Net, ScaledNet, Scaling
from models_export.methods.options import MethodOptions
from models_export.methods.published import PublishedMethod
from models_export.methods.wall_clock import WEEK_H, Hours, known_mean
from models_export.methods.workings import Files, file_stems
from models_export.series import Floats, Integers, Series

_TRAINING_WEEKS = 104
_RECENT_WEEKS = 4
_FEWEST_ROWS = 168


class RecursiveNet(PublishedMethod[ScaledNet]):
    """Forecasts the next hour from lagged consumption, then the one after from that, and so on.

    A hybrid also takes the Fourier series' residuals at the same lags, and forecasts the next.
    """

    least_days = 28
    hybrid: ClassVar[bool] = False

    def __init__(self, conditions: Conditions, options: MethodOptions) -> None:
        super().__init__(conditions, options)
        self._lags, self.weather_needed = options.net_inputs()

    @abstractmethod
    def train(self, x: Floats, y: Floats) -> Net:
        """From scaled inputs and targets, in order of time."""

    def learn(self, history: Hours) -> ScaledNet:
        measured = without_outliers(history)
        recent = filled(measured, min(len(history.values) // WEEK_H, _TRAINING_WEEKS))
        tracks, base = self._tracks(recent, 0)
        hours = np.arange(recent.first, recent.end)
        hours = hours[self._sources(hours).min(axis=1) >= recent.first]
        rows = np.hstack([*tracks[:, self._sources(hours) - recent.first], self._weather(hours)])
        targets = measured.at(hours) - base[hours - recent.first]
        usable = np.isfinite(rows.sum(axis=1) + targets)
        if usable.sum() < _FEWEST_ROWS:
            raise self.lack(history, f"{_FEWEST_ROWS} hours that have all of its inputs")
        rows, targets = rows[usable], targets[usable]
        inputs, output = Scaling.of(rows), Scaling.of(targets)
        return ScaledNet(self.train(inputs.apply(rows), output.apply(targets)), inputs, output)

    def predict(self, learned: ScaledNet, past: Hours, hours: int) -> Floats:
        recent = filled(past, _RECENT_WEEKS)
        tracks, base = self._tracks(recent, hours)
        targets = past.end + np.arange(hours)
        sources, weather = self._sources(targets) - recent.first, self._weather(targets)
        ceiling = 2 * recent.values.max()  # Nothing in the paper stops a recursion that runs away.
        for step, now in enumerate(targets - recent.first):
            row = np.concatenate([*tracks[:, sources[step]], weather[step]])
            value = min(max(base[now] + learned.run(row[None])[0], 0), ceiling)
            tracks[:, now] = (value, value - base[now])[: len(tracks)]
        return tracks[0, -hours:]

    def workings(self, history: Sequence[Series]) -> Files:
        """Each series' net for one step, and the table for choosing its inputs."""
        pasts = [self.on_wall_clock(series) for series in history]
        symbols = ["C", "Res"] if self.hybrid else ["C"]
        names = [f"{symbol}(t-{lag})" for symbol in symbols for lag in self._lags]
        names += [f"{quantity}(t-1)" for quantity in self.weather_needed]
        nets = {
            f"{stem}.onnx": self.learned(past).to_onnx(names, f"{symbols[-1]}(t)")
            for stem, past in zip(file_stems(history), pasts, strict=True)
        }
        return {**nets, "correlations.csv": correlation_table(pasts, self.almanac)}

    def _tracks(self, recent: Hours, ahead: int) -> tuple[Floats, Floats]:
        """Rows of consumption and, for a hybrid, residuals; and what the net's output adds to."""
        consumption = recent.run(recent.first, len(recent.values) + ahead)
        if not self.hybrid:
            return consumption[None], np.zeros(len(consumption))
        hours = recent.first + np.arange(len(consumption))
        base = series_at(without_holidays(recent, self.almanac), self.almanac, hours, recent.end)
        return np.array([consumption, consumption - base]), base

    def _sources(self, hours: Integers) -> Integers:
        """The hour behind each lag. A week's lag keeps holidays and ordinary days apart."""
        week = week_before(self.almanac, hours)
        unlike = self.almanac.weekdays(week // 24) != self.almanac.weekdays(hours // 24)
        week -= WEEK_H * unlike
        return np.column_stack([week if lag == WEEK_H else hours - lag for lag in self._lags])

    def _weather(self, hours: Integers) -> Floats:
        """That of the hour before; where it is missing, the mean of that hour over a week."""
        columns = np.empty((len(hours), len(self.weather_needed)))
        for column, quantity in zip(columns.T, self.weather_needed, strict=True):
            week = self.almanac.weather(quantity).at(hours - 1 - 24 * np.arange(8)[:, None])
            column[:] = np.where(np.isnan(week[0]), known_mean(week), week[0])
        return columns
