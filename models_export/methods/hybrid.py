"""The method that devices run, on the very code that they run."""

from collections.abc import Sequence

from edge.runner.folder import shipped_model
from firmware_py.forecast.forecaster import Outlook
from firmware_py.model.bundle import FORECAST, Model
from models_export.conditions import Conditions
from models_export.methods.method import TooLittleHistory
from models_export.replay import Replay
from models_export.series import Series
from models_export.training.forecast import train_forecast

# With fewer hours in all, a net of their own does worse than the shipped one.
_HOURS_TO_TRAIN = 26 * 168


class Hybrid:
    def __init__(self, conditions: Conditions, model: Model | None = None) -> None:
        self._conditions, self._model = conditions, model
        self._replays: dict[str, Replay] = {}

    def fit(self, history: Sequence[Series]) -> None:
        if self._model is None and sum(s.known_hours for s in history) >= _HOURS_TO_TRAIN:
            self._model = train_forecast([(series, self._conditions) for series in history])

    def forecast(self, past: Series, hours: int) -> Outlook:
        replay = self._replays.get(past.name)
        if replay is None or replay.until_s > past.end_s:
            model = self._model or shipped_model(FORECAST)
            replay = self._replays[past.name] = Replay(past.start_s, self._conditions, model)
        replay.catch_up(past)
        outlook = replay.forecaster.forecast(past.end_s, hours)
        if outlook is None:
            raise TooLittleHistory(f"{past.name} has no measured hour to forecast from")
        return outlook
