"""The method that devices run, on the very code that they run."""

from collections.abc import Sequence

from edge.runner.folder import shipped_model
from firmware_py.forecast.outlook import Outlook
from firmware_py.model.bundle import FORECAST, Model
from models_export.conditions import Conditions
from models_export.replay import Replay, Replays
from models_export.series import Series
from models_export.training.forecast import refine_forecast, train_forecast

# From this many hours in all, a net of their own does better than the shipped one refined.
_HOURS_TO_TRAIN = 100 * 168
_HOURS_TO_REFINE = 6 * 168  # Of the longest series: first weeks teach little about later ones.


class Hybrid:
    """Without a `model` it trains one, or for a short history takes or refines the shipped one."""

    def __init__(self, conditions: Conditions, model: Model | None = None) -> None:
        self._conditions, self._given, self.model = conditions, model, model
        self._replays = Replays(self._start)

    def fit(self, history: Sequence[Series]) -> None:
        self.model, self._replays = self._given or self._train(history), Replays(self._start)

    def forecast(self, past: Series, hours: int) -> Outlook:
        return self._replays.forecast(past, hours)

    def _train(self, history: Sequence[Series]) -> Model | None:
        hours = [series.known_hours for series in history]
        if max(hours, default=0) < _HOURS_TO_REFINE:
            return None
        histories = [(series, self._conditions) for series in history]
        if sum(hours) < _HOURS_TO_TRAIN:
            return refine_forecast(shipped_model(FORECAST), histories)
        return train_forecast(histories)

    def _start(self, past: Series) -> Replay:
        return Replay(past.start_s, self._conditions, self.model or shipped_model(FORECAST))
