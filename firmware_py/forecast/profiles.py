"""Smoothed profiles and running statistics of one series, all in one table of floats.

One table lets training copy the whole memory at once and read many forecasts' inputs in a batch.
"""

from array import array

from firmware_py.forecast.almanac import Moment

# A profile has a row for each hour of the week, or of the three day types. A row holds a count,
# the value smoothed at three rates, and the filter's residual smoothed at two.
COUNT, VALUES, RESIDUALS, ROW = 0, 1, 4, 6
WEEK, DAY_TYPE = 0, 168 * ROW
_RATES = ((1.0, 0.4, 0.12, 0.25, 0.06), (0.5, 0.15, 0.02, 0.6, 0.2))

# For each hour of the day: the last residual, a smoothed one, its size, and that of holidays.
LAST, RECENT, SIZE, HOLIDAY = range(DAY_TYPE + 72 * ROW, DAY_TYPE + 72 * ROW + 96, 24)

# For each of the six smoothed values: how far use has been above it for some hours and for a
# day, and how far off it has been once that is allowed for.
ABOVE_LATELY, ABOVE, OFF = range(HOLIDAY + 24, HOLIDAY + 42, 6)

RECURRING = OFF + 6  # For each hour of the week: a spike that is expected again.
SMOOTHED = RECURRING + 168  # The residual over about 1, 3, 8, 24 and 96 hours.
_SMOOTHING_H = (1, 3, 8, 24, 96)
(
    HOURS,
    MEAN,  # Of the value over two weeks.
    YEAR_MEAN,
    DAY_MEAN,
    IDLE,  # The share of the last half day with next to no use.
    SPREAD,  # The mean size of the residual over two weeks.
    DAY_SPREAD,
    SURPRISE,  # The mean size of the error one hour ahead.
    SKEW,
    DAILY_ECHO,  # How far residuals repeat after a day, and after a week.
    WEEKLY_ECHO,
    CORRELATION,  # Of daily use and temperature, each less its mean over two weeks.
    DAY_C,  # The weather of the last hour that was learned.
    DAMP,
    FESTIVE,
    _END,
) = range(SMOOTHED + 5, SMOOTHED + 21)

SLOW_H = 336
_STEADY_H = 1000


class Profiles:
    def __init__(self) -> None:
        self.cells = array("f", range(_END))
        self.forget()

    def forget(self) -> None:
        for i in range(_END):
            self.cells[i] = 0.0

    def learn(
        self, at: Moment, value: float, residual: float, innovation: float, recurring: float
    ) -> None:
        """`residual` is the value less the filter's level, waves and temperature term.

        `recurring` is a spike that was taken out of `value` and that last week had too.
        """
        cells = self.cells
        cells[HOURS] = hours = min(cells[HOURS] + 1, 10_000)
        slow, steady = 1 / min(hours, SLOW_H), 1 / min(hours, _STEADY_H)
        slot = at.weekday * 24 + at.hour
        week = WEEK + slot * ROW
        cells[RECURRING + slot] = recurring or cells[RECURRING + slot] / 3
        cells[MEAN] += (abs(value) - cells[MEAN]) * slow
        self._learn_habits(at, residual, cells[week + RESIDUALS], steady)
        self._learn_row(week, 0, value, residual, steady)
        self._learn_row(DAY_TYPE + (at.day_type * 24 + at.hour) * ROW, 1, value, residual, steady)
        for i, span_h in enumerate(_SMOOTHING_H, SMOOTHED):
            cells[i] += (residual - cells[i]) / span_h
        cells[YEAR_MEAN] += (abs(value) - cells[YEAR_MEAN]) / min(hours, 4000)
        cells[DAY_MEAN] += (abs(value) - cells[DAY_MEAN]) / min(hours, 36)
        cells[IDLE] += ((value < 0.2 * cells[YEAR_MEAN]) - cells[IDLE]) / 12
        cells[SPREAD] += (abs(residual) - cells[SPREAD]) * slow
        cells[DAY_SPREAD] += (abs(residual) - cells[DAY_SPREAD]) / min(hours, 24)
        cells[SURPRISE] += (abs(innovation) - cells[SURPRISE]) * slow
        cells[DAY_C], cells[DAMP] = at.day_c, at.damp
        cells[FESTIVE] += (at.holiday - cells[FESTIVE]) / 168

    def _learn_habits(self, at: Moment, residual: float, weekly: float, rate: float) -> None:
        cells, hour = self.cells, at.hour
        # Signs, so that large hours do not decide; rounded off, so that tiny ones do not either.
        small = 0.1 * cells[SPREAD] + 0.001 * cells[MEAN] + 1e-9
        sign, daily = residual / (abs(residual) + small), cells[LAST + hour]
        cells[SKEW] += (sign - cells[SKEW]) * rate
        cells[DAILY_ECHO] += (sign * daily / (abs(daily) + small) - cells[DAILY_ECHO]) * rate
        cells[WEEKLY_ECHO] += (sign * weekly / (abs(weekly) + small) - cells[WEEKLY_ECHO]) * rate
        cells[LAST + hour] = residual
        cells[RECENT + hour] += 0.3 * (residual - cells[RECENT + hour])
        cells[SIZE + hour] += (abs(residual) - cells[SIZE + hour]) / min(cells[HOURS] // 24 + 1, 20)
        if at.holiday:
            cells[HOLIDAY + hour] += 0.25 * (residual - cells[HOLIDAY + hour])

    def _learn_row(self, row: int, kind: int, value: float, residual: float, rate: float) -> None:
        cells, rates = self.cells, _RATES[kind]
        cells[row + COUNT] = count = min(cells[row + COUNT] + 1, 100)
        for i in range(3):
            cell, k = row + VALUES + i, 3 * kind + i
            excess = value - cells[cell]
            cells[cell] += excess * (rates[i] if rates[i] * count > 1 else 1 / count)
            if count > 1:
                unexplained = excess - cells[ABOVE + k]
                cells[OFF + k] += (abs(unexplained) - cells[OFF + k]) * rate
                cells[ABOVE + k] += unexplained / 24
                cells[ABOVE_LATELY + k] += (excess - cells[ABOVE_LATELY + k]) / 4
        cell = row + RESIDUALS
        cells[cell] += (residual - cells[cell]) * rates[3]
        cells[cell + 1] += (residual - cells[cell + 1]) * rates[4]
