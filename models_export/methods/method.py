"""The interface of a forecasting method."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

from firmware_py.errors import InputError
from firmware_py.forecast.outlook import Outlook
from models_export.progress import track, warn
from models_export.series import Series

T = TypeVar("T")


class Method(Protocol):
    """Made from `Conditions` alone. It is never handed a value that it is asked to forecast."""

    def fit(self, history: Sequence[Series]) -> None:
        """Estimate parameters, once, from all the series."""

    def forecast(self, past: Series, hours: int) -> Outlook:
        """The hours from `past.end_s`. `past` is a fitted series, perhaps grown since.

        Raises `TooLittleHistory` if that series cannot be forecast yet.
        """


class TooLittleHistory(InputError):
    """The method cannot forecast this series from this hour. The text says what it lacks."""


class MissingWeather(TooLittleHistory):
    pass


def for_each_series(history: Sequence[Series], what: str, work: Callable[[Series], T]) -> list[T]:
    """A series with too little history is passed over with a warning, unless all are."""
    results, lacks = [], []
    for series in track(history, what):
        try:
            results.append(work(series))
        except TooLittleHistory as lack:
            lacks.append(lack)
    if not results:
        raise lacks[0]
    for each in lacks:
        warn(each)
    return results
