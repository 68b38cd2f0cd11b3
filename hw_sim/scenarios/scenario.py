"""A scenario's file: a setup, and steps that give orders and expect things."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_type_hints

from edge.toml_schema import load_toml, require, suggestion
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S
from hw_sim.meters.meter import SimulatedMeter
from hw_sim.meters.orders import Order, parse_duration, parse_order
from hw_sim.scenarios.measures import MEASURES
from hw_sim.scenarios.rig.bench import Bench
from hw_sim.scenarios.setup import Setup

ORDER_TAKERS = (SimulatedMeter, Bench)

_MAX_DAYS = 400
_Test = Callable[[Any, Any], bool]
_ON_WORDS: dict[str, _Test] = {"==": operator.eq, "!=": operator.ne, "has": operator.contains}
_ON_NUMBERS: dict[str, _Test] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Expectation:
    text: str
    measure: str
    test: _Test
    value: str | float


@dataclass(frozen=True)
class Step:
    """At `at`, or else at the time of the step before, the order comes before the expectations."""

    at: str | None = None
    do: str | None = None
    expect: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for key, read in (("at", self.time_s), ("do", self.order), ("expect", self.expectations)):
            try:
                read()
            except InputError as error:
                raise InputError(f"{key}: {error}") from error

    def time_s(self) -> int | None:
        return None if self.at is None else parse_duration(self.at)

    def order(self) -> Order | None:
        return None if self.do is None else parse_order(self.do, *ORDER_TAKERS)

    def expectations(self) -> list[Expectation]:
        return [_expectation(text) for text in self.expect]


@dataclass(frozen=True, kw_only=True)
class Scenario(Setup):
    """The times of its steps count from the end of `warm_up`."""

    title: str
    steps: list[Step]
    warm_up: str = "0s"

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            end_s: int = parse_duration(self.warm_up)
        except InputError as error:
            raise InputError(f"warm_up: {error}") from error
        last_s = 0
        for index, time_s in enumerate(step.time_s() for step in self.steps):
            if time_s is not None:
                require(time_s >= last_s, f"steps[{index}].at is earlier than the step before")
                last_s = time_s
        require(
            end_s + last_s <= _MAX_DAYS * DAY_S, f"a scenario may last {_MAX_DAYS} days at most"
        )
        require(any(step.expect for step in self.steps), "steps expect nothing, so could not fail")


def load_scenario(path: Path) -> Scenario:
    return load_toml(Scenario, path)


def _expectation(text: str) -> Expectation:
    words = text.split(maxsplit=2)
    require(len(words) == 3, f'{text!r:.60} is not like "lost_litres == 0"')
    measure, sign, value = words
    require(measure in MEASURES, f"{measure!r:.40} is no measure.{suggestion(measure, MEASURES)}")
    in_words = get_type_hints(MEASURES[measure].fget)["return"] is str
    tests = _ON_WORDS if in_words else _ON_NUMBERS
    require(sign in tests, f"{measure} is compared with {' '.join(tests)}, not {sign!r:.20}")
    try:
        return Expectation(text, measure, tests[sign], value if in_words else float(value))
    except ValueError as error:
        raise InputError(f"{measure} is a number, and {value!r:.40} is not") from error
