"""Reading histories, training, backtests, the published methods, ONNX export and signing."""

from typing import TYPE_CHECKING

from firmware_py.exports import on_first_use

if TYPE_CHECKING:
    from models_export.conditions import Conditions as Conditions
    from models_export.end_use.events import find_events as find_events
    from models_export.evaluation.backtest import backtest as backtest
    from models_export.evaluation.scores import score_series as score_series
    from models_export.export.packaging import save_model as save_model
    from models_export.methods.catalogue import make_method as make_method
    from models_export.reading.history import read_history as read_history
    from models_export.reading.history import read_trace as read_trace
    from models_export.reading.options import ReadOptions as ReadOptions
    from models_export.reading.surroundings import read_conditions as read_conditions
    from models_export.series import Series as Series
    from models_export.training.forecast import train_forecast as train_forecast

_HOMES = {
    "Conditions": "conditions",
    "find_events": "end_use.events",
    "backtest": "evaluation.backtest",
    "score_series": "evaluation.scores",
    "save_model": "export.packaging",
    "make_method": "methods.catalogue",
    "read_history": "reading.history",
    "read_trace": "reading.history",
    "ReadOptions": "reading.options",
    "read_conditions": "reading.surroundings",
    "Series": "series",
    "train_forecast": "training.forecast",
}
__all__ = sorted(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)
