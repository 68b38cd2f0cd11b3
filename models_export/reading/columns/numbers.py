"""Numbers as they are written around the world."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from models_export.reading.units import is_unit

_NUMBER = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<digits>\d(?:[\d.,]|[ '’](?=\d{3}))*|[.,]\d+)(?P<power>[eE][-+]?\d+)?"
    r"(?P<after>[-)]?) ?(?P<unit>[^\d\s.,:/+-].*)?"
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1.234 and 1,234
_WELL_FORMED = {
    mark: re.compile(
        rf"(?:\d*|\d{{1,3}}(?:[{group} '’]\d{{2,3}})*[{group} '’]\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, group in (".,", ",.")
}


@lru_cache(maxsize=1 << 14)
def _parts(cell: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", cell[:80]).strip(" '=\"").replace("−", "-")
    match = _NUMBER.fullmatch(text.replace("–", "-"))
    if not match or (match["sign"] == "(") != (match["after"] == ")"):
        return None
    is_sound = any(form.fullmatch(match["digits"]) for form in _WELL_FORMED.values())
    unit = match["unit"]
    return match if is_sound and (unit in (None, "s", "min") or is_unit(unit)) else None


def is_number(cell: str) -> bool:
    return _parts(cell) is not None


def is_word(cell: str) -> bool:
    """Whether a cell says that there is no value: "n/a", "Bad Input", "#DIV/0!"."""
    return not any(map(str.isdigit, cell)) or cell.lstrip().startswith(("#", "Err:"))


def parse_number(cell: str, decimal: str) -> tuple[float, str] | None:
    """The value, and the unit typed beside it. `decimal` settles cells such as 1,234."""
    match = _parts(cell)
    if match is None:
        return None
    mark = _own_mark(match) or decimal
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
    value = float(digits + (match["power"] or ""))
    is_negative = match["sign"] in ("-", "(") or match["after"] == "-"
    return -value if is_negative else value, match["unit"] or ""


def _own_mark(match: re.Match[str]) -> str | None:
    digits = match["digits"]
    if _EITHER.fullmatch(digits):
        return digits[-4] if match["power"] else None
    marks = [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)]
    return next((mark for mark in marks if mark in digits), marks[0] if len(marks) == 1 else None)


def decimal_marks(cells: Iterable[str]) -> tuple[set[str], list[str]]:
    """The decimal marks that the cells prove, and the cells that could have either."""
    proven, doubtful, has_hundreds = set(), [], False
    for cell in cells:
        if not (match := _parts(cell)):
            continue
        if _EITHER.fullmatch(match["digits"]) and not match["power"]:
            doubtful.append(match["digits"])
        elif (mark := _own_mark(match)) and not match["power"]:
            proven.add(mark)
        has_hundreds |= bool(re.fullmatch(r"[1-9]\d\d", match["digits"]))
    # Next to 987, 1.012 is a thousand: a program that drops ".000" would drop other zeros too.
    small = [cell for cell in doubtful if len(cell) < 7]
    if not proven and has_hundreds and small and len({cell[-4] for cell in doubtful}) == 1:
        proven.add("." if doubtful[0][-4] == "," else ",")
    return proven, doubtful
