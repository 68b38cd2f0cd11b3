"""What a technician types or a scenario says, such as "open shower 9", as a checked call."""

import inspect
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NewType, TypeVar, get_args, get_origin

from edge.toml_schema import require, suggestion
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, HOUR_S

Seconds = NewType("Seconds", int)
Method = TypeVar("Method", bound=Callable[..., None])

_UNITS_S = {"d": DAY_S, "h": HOUR_S, "m": 60, "s": 1}
_MAX_NUMBER = 1e12
_ORDERS: set[Callable[..., None]] = set()


def order(method: Method) -> Method:
    """Makes a method an order: its name is the verb, and its docstring the help."""
    _ORDERS.add(method)
    return method


@dataclass(frozen=True)
class Order:
    owner: type
    verb: str
    arguments: tuple[Any, ...]

    def give(self, *targets: object) -> None:
        target = next(target for target in targets if isinstance(target, self.owner))
        getattr(target, self.verb)(*self.arguments)


def parse_order(text: str, *owners: type) -> Order:
    verb, *words = text.lower().split() or [""]
    known = {name: (owner, method) for owner in owners for name, method in _orders_of(owner)}
    require(verb in known, f"{verb!r:.40} is no order.{suggestion(verb, known)}")
    owner, method = known[verb]
    parameters = _parameters(method)
    needed = sum(parameter.default is parameter.empty for parameter in parameters)
    require(needed <= len(words) <= len(parameters), f"say: {_usage(verb, method)}")
    values = (_argument(p.annotation, word) for p, word in zip(parameters, words, strict=False))
    return Order(owner, verb, tuple(values))


def help_text(*owners: type) -> str:
    rows = [(_usage(n, m), inspect.getdoc(m)) for owner in owners for n, m in _orders_of(owner)]
    return "\n".join(f"  {usage:32} {doc}" for usage, doc in rows)


def parse_duration(text: str) -> Seconds:
    """Such as 90s, 2h or 1d12h."""
    require(re.fullmatch(r"(\d{1,7}[dhms] ?)+", text), f"{text!r:.40} is no time like 90s or 1h30m")
    parts = re.findall(r"(\d+)(\w)", text)
    return Seconds(sum(int(count) * _UNITS_S[unit] for count, unit in parts))


def _orders_of(owner: type) -> Iterator[tuple[str, Callable[..., None]]]:
    return ((n, m) for n, m in vars(owner).items() if inspect.isfunction(m) and m in _ORDERS)


def _parameters(method: Callable[..., None]) -> list[inspect.Parameter]:
    return list(inspect.signature(method).parameters.values())[1:]


def _usage(verb: str, method: Callable[..., None]) -> str:
    words = [verb]
    for parameter in _parameters(method):
        choices = get_args(parameter.annotation)
        word = "|".join(choices) if 0 < len(choices) < 5 else parameter.name.upper()
        words.append(word if parameter.default is parameter.empty else f"[{word}]")
    return " ".join(words)


def _argument(hint: Any, word: str) -> Any:
    if get_origin(hint) is Literal:
        require(word in get_args(hint), f"{word!r:.40} is not one of {', '.join(get_args(hint))}")
        return word
    if hint is Seconds:
        return parse_duration(word)
    try:
        number = hint(word)
    except ValueError:
        number = math.nan
    if not 0 <= number <= _MAX_NUMBER:
        kind = "whole number" if hint is int else "number"
        raise InputError(f"{word!r:.40} is no {kind} from 0 to {_MAX_NUMBER:.0e}")
    return number
