"""The hybrid forecast: the Kalman filter's, corrected by the net as far as the net has earned."""

from firmware_py.forecast.features import FEATURE_COUNT, FEATURE_SET, Memory
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.model.bundle import FORECAST, Model, require_shape

OUTPUT_COUNT = 3  # Corrections for the expected value, p10 and p90, in units of the spread.
_WITHOUT_NET = [0.0, -1.6, 1.6]  # A normal distribution's deciles, in mean absolute errors.
_TRIAL_H = 24
_ERROR_RATE = 1 / 168


class Outlook:
    """Hourly values from `start_s`, in the unit that was learned."""

    def __init__(
        self, start_s: int, expected: list[float], p10: list[float], p90: list[float]
    ) -> None:
        self.start_s, self.expected, self.p10, self.p90 = start_s, expected, p10, p90


class Forecaster:
    """Learns measured hours in order of time; hours that it is not given are unknown."""

    def __init__(self, calendar: Calendar, model: Model | None = None) -> None:
        self.memory = Memory(calendar)
        self.model: Model | None = None
        self._trial: list[list[float]] = []
        self._trial_s, self._filter_error, self._net_error = 0, 0.0, 0.0
        if model:
            self.switch(model)

    def switch(self, model: Model) -> None:
        require_shape(model, FORECAST, FEATURE_SET, FEATURE_COUNT, OUTPUT_COUNT)
        self.model = model
        self._trial, self._filter_error, self._net_error = [], 0.0, 0.0

    def set_calendar(self, calendar: Calendar) -> None:
        self.memory.calendar = calendar

    def set_weather(self, weather: Weather) -> None:
        self.memory.weather = weather

    def learn(self, time_s: int, value: float) -> None:
        if time_s < self.memory.last_s + HOUR_S:
            return
        index = (time_s - self._trial_s) // HOUR_S
        if index < len(self._trial):
            base, correction = self._trial[index]
            self._filter_error += _ERROR_RATE * ((value - base) ** 2 - self._filter_error)
            self._net_error += _ERROR_RATE * ((value - base - correction) ** 2 - self._net_error)
        self.memory.learn(time_s, value)
        if self.model and index >= len(self._trial) - 1:
            # Net and filter are scored on a trial of their own, so that the outcome does not
            # depend on how often forecasts are asked for.
            self._trial_s = time_s + HOUR_S
            self._trial = [self._hour(self._trial_s + i * HOUR_S)[:2] for i in range(_TRIAL_H)]

    @property
    def trust(self) -> float:
        """The net's weight: 1 while it is no worse than the filter, 0 once it is 20% worse."""
        if self._net_error <= self._filter_error:
            return 1.0
        return max(0.0, 1 - 6 * (1 - self._filter_error / self._net_error))

    def forecast(self, start_s: int, hours: int) -> Outlook | None:
        """None until an hour before `start_s` has been learned."""
        if not self.memory.hours or start_s < self.memory.last_s + HOUR_S:
            return None
        outlook, trust = Outlook(start_s, [], [], []), self.trust
        for time_s in range(start_s, start_s + hours * HOUR_S, HOUR_S):
            base, correction, low, high = self._hour(time_s)
            expected = max(0.0, base + trust * correction)
            outlook.expected.append(expected)
            outlook.p10.append(max(0.0, min(expected, base + low)))
            outlook.p90.append(max(expected, base + high))
        return outlook

    def _hour(self, time_s: int) -> list[float]:
        base, features = self.memory.describe(time_s)
        outputs = self.model.net.run(features) if self.model else _WITHOUT_NET
        return [base] + [output * self.memory.spread for output in outputs]

    def state(self) -> list[Any]:
        trial = [self._trial, self._trial_s, self._filter_error, self._net_error]
        return [self.memory.state(), trial]

    def restore(self, state: list[Any]) -> None:
        self.memory.restore(state[0])
        self._trial, self._trial_s, self._filter_error, self._net_error = state[1]
