"""The settings that the papers leave to the user."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from firmware_py.errors import InputError
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND

WEATHER_WORDS = {"temperature": TEMPERATURE, "humidity": HUMIDITY, "wind": WIND, "rain": RAIN}
_LONGEST_LAG_H, _MOST_WEEKS = 336, 52


def _option(methods: str, text: str, *flags: str, **details: Any) -> Any:
    return Option(*flags, help=text, rich_help_panel=f"For --method {methods}", **details)


_weekly = partial(_option, "weighted-weeks")
_similar = partial(_option, "similar-day")
_nets = partial(_option, "mlp, mlp-h, dan2 or dan2-h")
_ensemble = partial(_option, "ensemble")


@dataclass(frozen=True)
class MethodOptions:
    weeks: Annotated[int, _weekly(f"How many, from 1 to {_MOST_WEEKS}.")] = 4
    match_weights: Annotated[
        str, _similar("Of load, temperature, humidity and wind.", metavar="NAME=W,...")
    ] = "load=10,temperature=5"
    growth: Annotated[
        str, _similar("Percent a year, as 1.5 or 2021=2,2022=-1.", metavar="PERCENT")
    ] = "0"
    no_day_types: Annotated[
        bool, _similar("Match workdays with days off too.", "--no-day-types")
    ] = False
    tables: Annotated[
        Path | None, _similar("Its tables from --export, as you edited them.", metavar="DIR")
    ] = None
    inputs: Annotated[str, _nets("Lags in hours, and weather.", metavar="LAG,NAME,...")] = (
        "1,2,3,4,168"
    )
    members: Annotated[
        str, _ensemble("Its methods, each perhaps with a weight.", metavar="NAME[=W],...")
    ] = "dhr,day-ratio,mlp-h"
    fit_weights: Annotated[
        bool, _ensemble("Take the weights from a backtest of the last 8 weeks.", "--fit-weights")
    ] = False

    def __post_init__(self) -> None:
        if not 1 <= self.weeks <= _MOST_WEEKS:
            raise InputError(f"--weeks {self.weeks}: expected 1 to {_MOST_WEEKS}")

    def net_inputs(self) -> tuple[list[int], tuple[str, ...]]:
        """The lags, and the weather quantities."""
        words = dict.fromkeys(word.strip() for word in self.inputs.split(","))
        lags = [word for word in words if word not in WEATHER_WORDS]
        if not lags or not all(lag.isdecimal() and 0 < int(lag) <= _LONGEST_LAG_H for lag in lags):
            raise InputError(
                f"--inputs {self.inputs}: expected lags from 1 to {_LONGEST_LAG_H}, "
                f"and perhaps some of {', '.join(WEATHER_WORDS)}"
            )
        weather = tuple(WEATHER_WORDS[word] for word in words if word in WEATHER_WORDS)
        return [int(lag) for lag in lags], weather

    def growth_percent(self) -> tuple[float, dict[int, float]]:
        """The growth of any year, and that of single years."""
        usual, by_year = 0.0, {}
        for part in self.growth.split(","):
            year, _, text = (word.strip() for word in part.rpartition("="))
            percent = _number(text.removesuffix("%"))
            if not -50 <= percent <= 100 or (year and not year.isdecimal()):
                raise InputError(
                    f"--growth {self.growth}: expected percentages from -50 to 100, "
                    "such as 1.5 or 2021=2,2022=-1"
                )
            if year:
                by_year[int(year)] = percent
            else:
                usual = percent
        return usual, by_year


def parse_weights(flag: str, text: str, names: Collection[str]) -> dict[str, float]:
    """From "a=2,b". A name alone weighs 1, and one that weighs 0 is left out."""
    weights = {}
    for part in text.split(","):
        name, has_weight, weight = (word.strip() for word in part.partition("="))
        if name not in names:
            raise InputError(f"{flag} {text}: {name!r} is not one of {', '.join(names)}")
        weights[name] = _number(weight) if has_weight else 1.0
        if not 0 <= weights[name] < math.inf:
            raise InputError(f"{flag} {text}: the weight of {name} must be a number, 0 or more")
    if not any(weights.values()):
        raise InputError(f"{flag} {text}: at least one weight must be above 0")
    return {name: weight for name, weight in weights.items() if weight}


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
