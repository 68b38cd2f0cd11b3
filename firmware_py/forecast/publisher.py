"""The forecaster as a node uses it: hours and commands in, forecast records out."""

from firmware_py.forecast.forecaster import Forecaster
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any, Callable, Sequence
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.metering.quality import MEASURED
from firmware_py.model.bundle import Model
from firmware_py.wire.commands import Command, WeatherUpdate
from firmware_py.wire.records import Forecast, Hours, Record

HORIZON_H = 24


class ForecastPublisher:
    """`shares` gives the end-use weights for (start, hours)."""

    def __init__(self, calendar: Calendar, shares: Callable[[int, int], dict[int, bytes]]) -> None:
        self._forecaster, self._shares = Forecaster(calendar), shares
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
        return ()

    def learn(self, hours: Hours) -> Sequence[Record]:
        if hours.quality == MEASURED:
            for hour_s, volume_ml in hours.each():
                self._forecaster.learn(hour_s, volume_ml / 1000)
        return ()

    def publish(self, time_s: int) -> Sequence[Record]:
        """The forecast from the hour of `time_s`, unless it has been given."""
        if time_s < self._next_s:
            return ()
        start_s = time_s - time_s % HOUR_S
        self._next_s = start_s + HOUR_S
        outlook = self._forecaster.forecast(start_s, HORIZON_H)
        if outlook is None:
            return ()
        expected, p10, p90 = (
            [round(litres * 1000) for litres in values]
            for values in (outlook.expected, outlook.p10, outlook.p90)
        )
        shares, version = self._shares(start_s, HORIZON_H), self.model.version if self.model else 0
        return (Forecast(start_s, expected, p10, p90, shares, version),)

    def state(self) -> list[Any]:
        return [self._next_s, self._forecaster.state()]

    def restore(self, state: list[Any]) -> None:
        self._next_s = state[0]
        self._forecaster.restore(state[1])


def _from_tenths(values: list[int | None]) -> list[float | None]:
    return [None if value is None else value / 10 for value in values]
