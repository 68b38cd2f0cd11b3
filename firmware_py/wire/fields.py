"""Checks on decoded values. Each returns its value, or raises an error that names the field."""

import math

from firmware_py.errors import MessageError
from firmware_py.hints import Any
from firmware_py.wire.span import Span

MAX_TIME_S = 2**32 - 1  # The year 2106.
MAX_INTEGER = 2**53


def integer(value: Any, name: str, low: int = 0, high: int = MAX_INTEGER) -> int:
    if type(value) is not int or not low <= value <= high:
        raise MessageError(f"{name} must be a whole number from {low} to {high}")
    return value


def number(value: Any, name: str) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise MessageError(f"{name} must be a finite number")
    return float(value)


def timestamp(value: Any, name: str) -> int:
    return integer(value, name, 0, MAX_TIME_S)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool):
        raise MessageError(f"{name} must be true or false")
    return value


def text(value: Any, name: str, max_length: int = 200) -> str:
    if not isinstance(value, str) or len(value) > max_length or "\0" in value:
        raise MessageError(f"{name} must be a text of at most {max_length} characters")
    return value


def blob(value: Any, name: str, low: int, high: int) -> Any:
    """Bytes, or the span of those that the decoder was told to leave where they are."""
    if not isinstance(value, (bytes, Span)) or not low <= len(value) <= high:
        raise MessageError(f"{name} must be {low} to {high} bytes")
    return value


def items(value: Any, name: str, low: int, high: int = 64) -> list[Any]:
    """A list of `low` to `high` items. Readers ignore items that later versions append."""
    if not isinstance(value, list) or not low <= len(value) <= high:
        raise MessageError(f"{name} must be a list of {low} to {high} items")
    return value


def mapping(value: Any, name: str, high: int = 64) -> dict[Any, Any]:
    if not isinstance(value, dict) or len(value) > high:
        raise MessageError(f"{name} must be a map of at most {high} entries")
    return value


def versioned(value: Any, name: str, version: int, length: int) -> list[Any]:
    """The `length` items that follow the format version at the head of a list."""
    found = items(value, name, 1)[0]
    if found != version:
        raise MessageError(f"{name} has format {found!r}; this release reads format {version}")
    return items(value, name, length + 1)[1 : length + 1]
