"""The hybrid forecast: the Kalman filter's, corrected by the net as far as the net has earned."""

import math

from firmware_py.arrays import np
from firmware_py.errors import ModelError
from firmware_py.forecast.features import FEATURE_COUNT, FEATURE_SET, LIMIT, Origin
from firmware_py.forecast.harmonics import waves
from firmware_py.forecast.memory import Memory, scale
from firmware_py.forecast.outlook import Outlook
from firmware_py.forecast.trial import RENEWAL_H, TRIAL_H, Trial
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.model.bundle import FORECAST, Model, require_shape

# In units of the scale: a correction, and how much farther than DECILE from there p10 and p90 lie.
OUTPUT_COUNT = 3
DECILE = 1.6  # A normal distribution's, in mean absolute errors.
_NARROWEST = 0.05


class Forecaster:
    """Learns measured hours in order of time; hours that it is not given are unknown.

    Without a model it is the filter alone, with the noise ratios in `settings`.
    """

    def __init__(
        self,
        calendar: Calendar,
        model: Model | None = None,
        settings: dict[str, float] | None = None,
    ) -> None:
        self.memory, self.trial = Memory(calendar, settings), Trial()
        self.model: Model | None = None
        if model:
            self.switch(model)

    def switch(self, model: Model) -> None:
        require_shape(model, FORECAST, FEATURE_SET, FEATURE_COUNT, OUTPUT_COUNT)
        self.model = model
        self.memory.tune(model.settings)
        self.trial.forget_net()

    def forget(self) -> None:
        self.memory.forget()
        self.trial = Trial()

    def set_calendar(self, calendar: Calendar) -> None:
        self.memory.almanac.calendar = calendar

    def set_weather(self, weather: Weather) -> None:
        self.memory.almanac.weather = weather

    @property
    def trust(self) -> float:
        return self.trial.trust if self.model else 0.0

    def learn(self, time_s: int, value: float, hold_trial: bool = False) -> None:
        """`hold_trial` keeps the trial's forecast standing past its term, while it lasts."""
        memory, trial, next_s = self.memory, self.trial, time_s + HOUR_S
        if time_s < memory.last_s + HOUR_S or not math.isfinite(value):
            return
        if memory.learn(time_s, value):
            trial.score(time_s, value, scale(memory.profiles.cells), memory.lumpy)
        due = next_s >= trial.start_s + RENEWAL_H * HOUR_S and not hold_trial
        if (due or not trial.hour(next_s)) and memory.is_sound:
            trial.begin(*self._look(next_s, TRIAL_H))

    def forecast(self, start_s: int, hours: int) -> Outlook | None:
        """None until an hour before `start_s` has been learned."""
        if not self.memory.hours or start_s < self.memory.last_s + HOUR_S:
            return None
        return self._look(start_s, hours)[0]

    def _look(self, start_s: int, hours: int) -> tuple[Outlook, list[float], list[float]]:
        """The outlook, and the filter's and the net's forecasts that it lies between."""
        memory, trust = self.memory, self.trust
        x, almanac = memory.kalman.x, memory.almanac.copy()
        origin = Origin(memory.profiles.cells, x.tolist())
        # A node's first hours say little of its day, and no trial has yet shown by how much.
        below, above = (s * origin.scale * (1 + 6 / (memory.hours + 3)) for s in self.trial.stretch)
        outlook = Outlook(start_s, [], [], [], self.trial.day_factors(memory.lumpy))
        filtered, corrected = [], []
        for time_s in range(start_s, start_s + hours * HOUR_S, HOUR_S):
            at = almanac.advance(time_s)
            steady = float(np.dot(waves(at.hour, at.day_type), x))
            base, inputs = origin.describe(at, (time_s - memory.last_s) // HOUR_S, steady)
            correction, low, high = self._correct(inputs)
            expected = max(0.0, base + trust * correction * origin.scale)
            filtered.append(base)
            corrected.append(max(0.0, base + correction * origin.scale))
            outlook.expected.append(expected)
            outlook.p10.append(max(0.0, expected - below * max(DECILE + trust * low, _NARROWEST)))
            outlook.p90.append(expected + above * max(DECILE + trust * high, _NARROWEST))
        return outlook, filtered, corrected

    def _correct(self, inputs: list[float]) -> list[float]:
        if self.model:
            inputs = [v if -LIMIT < v < LIMIT else math.copysign(LIMIT, v) for v in inputs]
            try:
                outputs = self.model.net.run(inputs)
            except ModelError:
                outputs = self.model.mlp.run(inputs)  # The same weights, without onnxruntime.
            if math.isfinite(sum(outputs)):
                return outputs
        return [0.0] * OUTPUT_COUNT

    def state(self) -> list[Any]:
        return [self.memory.state(), self.trial.state()]

    def restore(self, state: list[Any]) -> None:
        self.memory.restore(state[0])
        self.trial.restore(state[1])
