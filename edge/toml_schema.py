"""Reads a TOML file into dataclasses, with errors that name the key."""

import codecs
import math
import tomllib
from collections.abc import Iterable
from dataclasses import MISSING, fields, is_dataclass
from difflib import get_close_matches
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from firmware_py.errors import InputError

T = TypeVar("T")

_MAX_BYTES = 1024 * 1024
_PLAIN: dict[Any, tuple[tuple[type, ...], str]] = {
    bool: ((bool,), "true or false"),
    int: ((int,), "a whole number"),
    float: ((int, float), "a number"),
    str: ((str,), "a text in quotes"),
    Path: ((str,), "a path in quotes"),
}


class Within(NamedTuple):
    """The bounds of a number, as in `Annotated[int, Within(1, 9)]`."""

    low: float
    high: float


class _Unknown(InputError):
    def __init__(self, place: str, key: str, known: Iterable[str]) -> None:
        super().__init__(f"{place}{key} is not a setting.{suggestion(key, known)}")
        self.key = key


def require(holds: object, problem: str) -> None:
    """For `__post_init__`. A `problem` that begins with its key gets the key's whole path."""
    if not holds:
        raise InputError(problem)


def load_toml(schema: type[T], path: Path) -> T:
    """Relative paths, default ones too, count from the file's folder."""
    with path.open("rb") as file:
        raw = file.read(_MAX_BYTES + 1)
    try:
        require(len(raw) <= _MAX_BYTES, "the file is larger than the limit of 1 MB")
        built: T = _build(schema, _parse(_decode(raw)), "", path.parent)
    except InputError as error:
        # A key that is added at the end of a file falls into its last table.
        astray = isinstance(error, _Unknown) and error.key in get_type_hints(schema)
        hint = " Move it above the file's first [table]." if astray else ""
        raise InputError(f"{path}: {error}{hint}") from error
    except RecursionError as error:
        raise InputError(f"{path}: its lists or tables are nested too deeply") from error
    return built


def suggestion(word: str, choices: Iterable[str]) -> str:
    return "".join(f" Did you mean {name}?" for name in get_close_matches(word, choices, 1))


def _decode(raw: bytes) -> str:
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8. Save the file as UTF-8.") from error


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Text that was copied from a web page or a word processor looks right, but is not.
        pasted = any(mark in text for mark in "\N{NO-BREAK SPACE}“”")
        hint = ". Retype the file's no-break spaces or curly quotes." if pasted else ""
        raise InputError(f"{error}{hint}") from error


def _build(schema: Any, table: dict[str, Any], place: str, folder: Path) -> Any:
    hints = get_type_hints(schema, include_extras=True)
    for key in table:
        if key not in hints:
            raise _Unknown(place, key, hints)
    values = {key: _convert(hints[key], value, place + key, folder) for key, value in table.items()}
    for field in fields(schema):
        if isinstance(field.default, Path):
            values.setdefault(field.name, folder / field.default)
        optional = field.default is not MISSING or field.default_factory is not MISSING
        require(optional or field.name in table, f"{place}{field.name} is missing")
    try:
        return schema(**values)
    except InputError as error:
        raise InputError(f"{place}{error}") from error


def _convert(hint: Any, value: Any, place: str, folder: Path) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):  # TOML has no None: an optional key is left out.
        return _convert(next(p for p in parts if p is not NoneType), value, place, folder)
    if origin is Annotated:
        (low, high), number = parts[1], _convert(parts[0], value, place, folder)
        require(low <= number <= high, f"{place} must be from {low} to {high}")
        return number
    if origin is Literal:
        known = type(value) is type(parts[0]) and value in parts
        require(known, f"{place} must be one of {', '.join(map(repr, parts))}, not {value!r:.60}")
        return value
    if origin is list:
        advice = f". Begin each with [[{place}]]." if is_dataclass(parts[0]) else ""
        require(isinstance(value, list), f"{place} must be a list{advice}")
        return [_convert(parts[0], v, f"{place}[{i}]", folder) for i, v in enumerate(value)]
    if is_dataclass(hint):
        require(isinstance(value, dict), f"{place} must be a table")
        return _build(hint, value, f"{place}.", folder)
    types, name = _PLAIN[hint]
    # The value is not repeated where a text is due, because that may be a password.
    shown = "" if str in types else f", not {value!r:.60}"
    require(type(value) in types, f"{place} must be {name}{shown}")
    require(not isinstance(value, float) or math.isfinite(value), f"{place} must be finite")
    require(not isinstance(value, str) or "\0" not in value, f"{place} holds a NUL character")
    return folder / value if hint is Path else value
