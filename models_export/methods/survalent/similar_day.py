"""`similar-day`: the five best matches of load and weather, corrected (Survalent, section 2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from firmware_py.errors import InputError
from models_export.conditions import HUMIDITY, TEMPERATURE, WIND, Conditions, date_of
from models_export.csv_output import as_text
from models_export.methods.options import WEATHER_WORDS, MethodOptions, parse_weights
from models_export.methods.published import PublishedMethod
from models_export.methods.survalent import felt_temperature as felt
from models_export.methods.survalent.corrections import Corrections, estimate, read_corrections
from models_export.methods.wall_clock import Hours, known_mean
from models_export.methods.workings import Files
from models_export.plotting import GREY
from models_export.series import Floats, Integers, Series

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_MATCHES = 5
_SEARCH_DAYS = 10 * 366
_ESTIMATION_DAYS = 3 * 366
_LEAST_KNOWN = 0.8
_CORRECTIONS = "corrections.csv"
_FELT_TABLES = {
    HUMIDITY: ("humidity.csv", felt.humidity_table),
    WIND: ("wind_chill.csv", felt.wind_chill_table),
}


@dataclass(frozen=True)
class Matches:
    """A row for each match, the best first, and a column for each hour ahead."""

    hours: Integers
    grown_load: Floats
    dT: Floats


class SimilarDay(PublishedMethod[Corrections]):
    name = "similar-day"
    least_days = 28
    panel_height_in: ClassVar[float] = 3.5

    def __init__(self, conditions: Conditions, options: MethodOptions) -> None:
        super().__init__(conditions, options)
        factors = ["load", "temperature", "humidity", "wind"]
        self._weights = parse_weights("--match-weights", options.match_weights, factors)
        weighted = [WEATHER_WORDS[word] for word in self._weights if word != "load"]
        self.weather_needed = (TEMPERATURE, *weighted)
        self._growth_percent = options.growth_percent()
        self._edited: dict[str, Corrections] | None = None
        self._tables = {quantity: make() for quantity, (_, make) in _FELT_TABLES.items()}
        if options.tables:
            folder = Path(options.tables)
            names = [_CORRECTIONS, *(name for name, _ in _FELT_TABLES.values())]
            if not any((folder / name).is_file() for name in names):
                raise InputError(f"--tables {folder}: it holds none of {', '.join(names)}")
            for quantity, (name, _) in _FELT_TABLES.items():
                if (folder / name).is_file():
                    self._tables[quantity] = felt.read_felt_table(folder / name)
            if (folder / _CORRECTIONS).is_file():
                self._edited = read_corrections(folder / _CORRECTIONS)

    def learn(self, history: Hours) -> Corrections:
        """From each past day's own matches, unless the user has given the matrices."""
        if self._edited is not None:
            edited = self._edited.get(history.name) or self._edited.get(as_text(history.name))
            if not edited:
                raise self.lack(history, f"rows for this series in {_CORRECTIONS}")
            return edited
        today = history.end // 24
        days = range(max(history.first // 24 + 14, today - _ESTIMATION_DAYS), today)
        samples = [np.empty((3, 0))]
        for day in days:
            found = self.matches(history.before(24 * day), 24)
            error = history.days(day, 1) - found.grown_load
            hours = np.broadcast_to(24 * day + np.arange(24), error.shape)
            samples.append(np.reshape([hours, found.dT, error], (3, -1)))
        hours, dT, error = np.hstack(samples)
        hours = hours.astype(int)
        return estimate(hours, self.almanac.weather(TEMPERATURE).at(hours), dT, error)

    def predict(self, learned: Corrections, past: Hours, hours: int) -> Floats:
        mean = known_mean(self._curves(learned, past, hours)[1])
        known = np.flatnonzero(np.isfinite(mean))
        return np.interp(np.arange(hours), known, mean[known])

    def matches(self, past: Hours, hours: int) -> Matches:
        """Equation 2-1, or 2-2 beyond a day (which has 25 hours once a year)."""
        behind = 24 if hours <= 25 else 72
        days_back = np.arange(min(len(past.values) // 24, _SEARCH_DAYS), -1, -1)
        growth = self._growth(past.end // 24 - days_back)

        def windows(values: Hours) -> Floats:
            """A row around this time of each day. The last is the present."""
            run = values.run(
                past.end - 24 * days_back[0] - behind, 24 * len(growth) - 24 + behind + hours
            )
            return sliding_window_view(run, behind + hours)[::24]

        load = windows(past) * growth[:, None]
        error = np.zeros(len(load))
        for word, weight in self._weights.items():
            if word == "load":  # In percent of its mean, so that the weights hold in any unit.
                size = np.nan_to_num(known_mean(np.abs(load[-366:, :24]).ravel()))
                error += weight * _distance(load[:, :behind]) * 100 / (size or 1)
            else:
                error += weight * _distance(windows(self.almanac.weather(WEATHER_WORDS[word])))
        usable = np.isfinite(error) & (np.isfinite(load[:, behind:]).mean(axis=1) >= _LEAST_KNOWN)
        origins = past.end - 24 * days_back
        order = np.lexsort((error, self._unlike_days(origins, behind, hours)))
        best = order[usable[order]][:_MATCHES]
        matched = origins[best, None] + np.arange(hours)
        dT = self._warmer_by(matched, past.end + np.arange(hours))
        return Matches(matched, load[best, behind:], dT)

    def workings(self, history: Sequence[Series]) -> Files:
        """The files that `--tables` reads."""
        matrices = [self.learned(self.on_wall_clock(s)).frame(s.name) for s in history]
        tables = {_FELT_TABLES[name][0]: table.frame() for name, table in self._tables.items()}
        return {_CORRECTIONS: pd.concat(matrices), **tables}

    def draw(self, panel: "SubFigure", past: Series, hours: int) -> None:
        known = self.on_wall_clock(past)
        origins, curves = self._curves(self.learned(known), known, hours)
        times = np.arange(known.end - 24, known.end + hours).astype("datetime64[h]")
        axes = panel.subplots()
        axes.plot(times[:24], known.run(known.end - 24, 24), color=GREY, label="measured")
        for origin, curve in zip(origins, curves, strict=True):
            axes.plot(times[24:], curve, linewidth=1, label=f"{date_of(origin // 24):%a %d %b %Y}")
        axes.plot(times[24:], known_mean(curves), color="black", linewidth=2, label="forecast")
        axes.set(title=f"{past.name}: the best matches, corrected", ylabel=past.unit)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))

    def _curves(self, model: Corrections, past: Hours, hours: int) -> tuple[Integers, Floats]:
        """Where each match begins, and its load by equation 2-3."""
        found, targets = self.matches(past, hours), past.end + np.arange(hours)
        if len(found.hours) < _MATCHES:
            raise self.lack(past, f"{_MATCHES} past stretches with both readings and weather")
        C = model.at(targets, self.almanac.weather(TEMPERATURE).at(targets))
        return found.hours[:, 0], found.grown_load + C * np.nan_to_num(found.dT)

    def _growth(self, days: Integers) -> Floats:
        """The factor from each of these consecutive days to the last."""
        usual, by_year = self._growth_percent
        years = days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
        percent = np.full(len(days), usual)
        for year, its_percent in by_year.items():
            percent[years == year] = its_percent
        grown = np.cumsum(np.log1p(percent / 100) / 365.25)
        return np.asarray(np.exp(grown[-1] - grown))

    def _unlike_days(self, origins: Integers, behind: int, hours: int) -> Floats:
        """How many hours are of another day type than the present's. Those ahead count double.

        The guide rules such a match out. Here it comes last, so a holiday still has five.
        """
        if self.options.no_day_types:
            return np.zeros(len(origins))
        offsets = np.arange(-behind, hours)
        days, day_of = np.unique((origins[-1] + offsets) // 24, return_inverse=True)
        types = self.almanac.day_types(days + (origins[:, None] - origins[-1]) // 24)
        return np.asarray((types != types[-1]) @ np.bincount(day_of, 1 + (offsets >= 0)))

    def _warmer_by(self, matched: Integers, targets: Integers) -> Floats:
        """dT, by the table that covers the forecast's temperature, or else by dry bulb."""
        temperature = self.almanac.weather(TEMPERATURE)
        dT = temperature.at(matched) - temperature.at(targets)
        for quantity, table in self._tables.items():
            if (covered := table.covers(temperature.at(targets))).any():
                felt_dT = self._felt[quantity].at(matched) - self._felt[quantity].at(targets)
                dT = np.where(covered & np.isfinite(felt_dT), felt_dT, dT)
        return dT

    @cached_property
    def _felt(self) -> dict[str, Hours]:
        dry, found = self.almanac.weather(TEMPERATURE), {}
        for quantity, table in self._tables.items():
            other = self.almanac.weather(quantity).run(dry.first, len(dry.values))
            found[quantity] = Hours(quantity, dry.first, table.look_up(dry.values, other))
        return found


def _distance(windows: Floats) -> Floats:
    """Each row's root mean square difference from the last; NaN if it lacks half of the hours.

    What the present itself lacks cannot tell the rows apart, and is left out.
    """
    present = np.isfinite(windows[-1])
    if not present.any():
        return np.zeros(len(windows))
    squares = np.square(windows[:, present] - windows[-1, present])
    means = squares.mean(axis=1)
    gappy = np.flatnonzero(np.isnan(means))
    gappy = gappy[np.isfinite(squares[gappy]).mean(axis=1) >= 0.5]
    means[gappy] = known_mean(squares[gappy], axis=1)
    return np.asarray(np.sqrt(means))
