"""The forecaster as a node uses it: hours and commands in, forecasts and alerts out."""

from firmware_py.forecast.dead_band import DeadBand
from firmware_py.forecast.forecaster import Forecaster
from firmware_py.forecast.outlook import Outlook
from firmware_py.forecast.warming import Warming
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any, Callable, Iterable, Sequence
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.metering.quality import MEASURED
from firmware_py.model.bundle import Model
from firmware_py.wire.commands import Command, HistoryUpdate, WeatherUpdate
from firmware_py.wire.fields import MAX_INTEGER
from firmware_py.wire.packing import LITRE_ML
from firmware_py.wire.records import Forecast, Hours, Record

HORIZON_H = 24
_STEPS_A_DAY = 200  # A forecast is rounded to steps of which its total holds at least so many.
_WATCH_FROM_H = 336  # Until each hour of the week has come round twice, a surprise is no news.


class ForecastPublisher:
    """`shares` gives the end-use weights for (start, hours). The forecaster counts in litres."""

    def __init__(self, calendar: Calendar, shares: Callable[[int, int], dict[int, bytes]]) -> None:
        self._forecaster, self._shares = Forecaster(calendar), shares
        self._warming, self._dead_band = Warming(), DeadBand()
        self._next_s = 0

    @property
    def model(self) -> Model | None:
        return self._forecaster.model

    def switch(self, model: Model) -> None:
        self._forecaster.switch(model)

    def set_calendar(self, calendar: Calendar) -> None:
        self._forecaster.set_calendar(calendar)

    def obey(self, command: Command) -> Sequence[Record]:
        if isinstance(command, WeatherUpdate):
            temperature_c, rain_mm = _from_tenths(command.temperature), _from_tenths(command.rain)
            self._forecaster.set_weather(Weather(command.start_s, temperature_c, rain_mm))
        elif isinstance(command, HistoryUpdate):
            self._warming.offer(command)
        return ()

    def learn(self, hours: Hours) -> Sequence[Record]:
        """Any alert is followed by a forecast that has taken in the deviation: see `publish`."""
        alerts: list[Record] = []
        if hours.quality == MEASURED:
            self._warming.warm(self._forecaster, hours.start_s)
            for hour_s, volume_ml in hours.each():
                alerts.extend(self._watch(hour_s, volume_ml))
                self._warming.note(hour_s, volume_ml / 1000)
                self._forecaster.learn(hour_s, volume_ml / 1000, self._dead_band.is_watching)
        return alerts

    def _watch(self, hour_s: int, volume_ml: int) -> Sequence[Record]:
        standing = self._forecaster.trial.hour(hour_s)
        if not standing or self._forecaster.memory.hours < _WATCH_FROM_H:
            return ()
        expected_ml, p10_ml, p90_ml = _millilitres(standing[2:])
        return self._dead_band.check(hour_s, volume_ml, expected_ml, p90_ml - p10_ml)

    def publish(self, time_s: int) -> Sequence[Record]:
        """The forecast from the hour of `time_s`, unless it has been given."""
        if time_s < self._next_s:
            return ()
        start_s = time_s - time_s % HOUR_S
        self._next_s = start_s + HOUR_S
        self._warming.warm(self._forecaster, start_s)
        if not self._forecaster.memory.is_sound:
            # The last good forecast stands to its end, while a new memory learns its first day.
            self._forecaster.forget()
            self._next_s = start_s + (HORIZON_H - 1) * HOUR_S
        outlook = self._forecaster.forecast(start_s, HORIZON_H)
        if outlook is None:
            return ()
        return (self._record(outlook),)

    def _record(self, outlook: Outlook) -> Forecast:
        step_ml = _step_ml(sum(outlook.expected))
        expected, p10, p90, bands = (
            _millilitres(litres, step_ml)
            for litres in (outlook.expected, outlook.p10, outlook.p90, outlook.day_bands())
        )
        return Forecast(
            outlook.start_s,
            expected,
            p10,
            p90,
            self._shares(outlook.start_s, HORIZON_H),
            self.model.version if self.model else 0,
            total_band_ml=bands[:2],
            peak_band_ml=bands[2:],
        )

    def state(self) -> list[Any]:
        parts = [self._forecaster.state(), self._warming.state(), self._dead_band.state()]
        return [self._next_s] + parts

    def restore(self, state: list[Any]) -> None:
        self._next_s = state[0]
        self._forecaster.restore(state[1])
        self._warming.restore(state[2])
        self._dead_band.restore(state[3])


def _from_tenths(values: list[int | None]) -> Iterable[float | None]:
    return (None if value is None else value / 10 for value in values)


def _step_ml(day_litres: float) -> int:
    """Finer digits would be noise, and a fifth of a home's uplink."""
    step_ml = LITRE_ML
    while step_ml > 1 and step_ml * _STEPS_A_DAY > day_litres * LITRE_ML:
        step_ml //= 10
    return step_ml


def _millilitres(litres: list[float], step_ml: int = 1) -> list[int]:
    return [min(round(each * (LITRE_ML // step_ml)) * step_ml, MAX_INTEGER) for each in litres]
