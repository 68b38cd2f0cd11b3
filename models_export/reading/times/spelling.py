"""Dates and times as they are spelled.

A column has millions of cells but few shapes: "31/01/2021 09:30" has the shape "00/00/0000 00:00".
Each shape is parsed once, to the places of its fields, which are then read for all its cells.
"""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmware_py.local_time import DAY_S
from models_export.reading.words import MONTH_NAMES, SUM
from models_export.series import Integers

DAY_MS = 1000 * DAY_S
NO_DATE, UNREADABLE, NO_OFFSET = 0, 1, -(2**15)
_EPOCH, _SERIAL_OF_EPOCH = 19700101, 25569

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
# A colon follows no short year: "Jan 08 14:00" is not in 2014.
_DATES = (
    r"(?P<y>0000)[-/._年년] ?(?P<m>00?)[-/._月월] ?(?P<d>00?)[日일.]?",
    r"(?P<a>00?)(?P<dot>\.) ?(?P<b>00?)\. ?(?P<c>0000|00(?!:))\.?",
    r"(?P<a>00?)[-/](?P<b>00?)[-/](?P<c>0000|00?)",
    rf"(?P<d>00?)(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_NAME}[-/ ,]*(?:de )?(?P<y>0000|00(?!:))",
    rf"{_NAME}[-/ ](?P<d>00?)(?:st|nd|rd|th)?[-/ ,]+(?P<y>0000|00(?!:))",
    rf"(?P<y>0000)[-/ ]{_NAME}[-/ ](?P<d>00?)",
    r"(?P<y>0000)(?P<m>00)(?P<d>00)(?=[t _]0)",
    r"(?P<y>0000)-(?P<m>00)$",
    r"(?P<m>00?)/(?P<y>0000)$",
    rf"{_NAME}[- ](?P<y>0000)$",
)
_CLOCK = (
    r"(?:(?P<early>上午|下午|午前|午後|오전|오후) ?)?"
    r"(?!0000-00-00)(?P<H>00?)(?:(?:[:.h時时]?|-(?=00-00))(?P<M>00|(?<=:)0)分?"
    r"(?:(?:[:.]?|(?<=-00)-)(?P<S>00|(?<=:)0)秒?(?:[.,:](?P<f>0+))?)?)?"
    r" ?(?P<half>[ap]\.? ?m\.?|uhr|h)?"
)
_ZONE = (
    r" ?(?P<zone>[a-z]{1,5})?"
    r"(?: ?(?P<sign>[-+−])(?P<oh>00?)(?::?(?P<om>00))?)?(?: ?[(\[][^()]+[)\]]| [a-z]{3,4})?"
)
_UNTIL = r"(?: (?:-|–|to|bis) .*)?"
_WEEKDAY = r"(?:[^\W\d_]+\.?,? )??"
_STAMPS = [
    re.compile(rf"{_WEEKDAY}{date}(?:(?:t|_|:|-|,? ?(?:- |at |um )?){_CLOCK}{_ZONE})?{_UNTIL}")
    for date in _DATES
]
_STAMPS.append(re.compile(rf"{_WEEKDAY}{_NAME} (?P<d>00?) {_CLOCK}{_ZONE} (?P<y>0000)"))  # ctime
_CLOCK_ALONE = re.compile(
    rf"(?=\D*00?(?::|h0|(?:\.00)? ?[ap]\.? ?m)){_CLOCK}"
    r"(?:(?!(?<=:00:00)-00:00$) ?(?:-|–|to|bis) ?00?(?::[0:]+(?: ?[ap]m)?| ?[ap]m)"
    r"| ?(?P<zone>z|[a-z]{3,4})?(?:(?P<sign>[-+])(?P<oh>00?)(?::?(?P<om>00))?)?)"
)
_NUMERIC = re.compile(r"0+(?:[.,]0*)?(?:e[-+]?0+)?")
ZONE_HOURS = {
    **dict.fromkeys(("z", "ut", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("bst", "west", "cet", "mez"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "edt": -4, "est": -5},
    **{"cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass
class Stamps:
    """What each cell says, before the order of its date and its zone are known.

    `date` is yyyymmdd. Where the order is open, as in a/b/c, it is minus aabbcccc.
    """

    date: NDArray[np.int32]
    clock_ms: Integers
    offset_min: NDArray[np.int16]

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Stamps":
        return Stamps(self.date[rows], self.clock_ms[rows], self.offset_min[rows])


def is_date(cell: str) -> bool:
    match = _match(cell[:80].encode().translate(_DIGITS_TO_ZERO))
    return match is not None and match.re is not _CLOCK_ALONE and match.re is not _NUMERIC


def is_clock(cell: str) -> bool:
    match = _match(cell[:80].encode().translate(_DIGITS_TO_ZERO))
    return match is not None and match.re is _CLOCK_ALONE


@lru_cache(maxsize=4096)
def _match(shape: bytes) -> re.Match[str] | None:
    text = " ".join(shape.decode(errors="replace").lower().split()).strip("'\"=[]")
    if text in SUM:  # "Total 31/01/2021" must not pass for a weekday and its date.
        return None
    for pattern in (_NUMERIC, _CLOCK_ALONE, *_STAMPS):
        match = pattern.fullmatch(text)
        if match and ("name" not in pattern.groupindex or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int:
    return next((n for n, names in enumerate(MONTH_NAMES, 1) if names.are(name)), 0)


def parse_stamps(cells: NDArray[np.bytes_], zone: ZoneInfo) -> Stamps:
    """Cells without a digit have NO_DATE, as have times of day. Other misfits are UNREADABLE."""
    count = len(cells)
    stamps = Stamps(
        np.zeros(count, np.int32), np.zeros(count, np.int64), np.full(count, NO_OFFSET, np.int16)
    )
    shapes = np.frombuffer(cells.tobytes().translate(_DIGITS_TO_ZERO), cells.dtype)
    by_shape = _rows_by_shape(shapes)
    # Four decimals of a day are 9 s apart, so they stand for whole minutes.
    grain_s = 1 if any(re.search(rb"[.,]0{5}", shape) for shape in by_shape) else 60
    for shape, rows in by_shape.items():
        match = _match(shape)
        if match is None:
            is_remark = b"0" not in shape or shape.startswith(b"#")
            is_remark |= shape.decode(errors="replace") in SUM
            stamps.date[rows] = NO_DATE if is_remark else UNREADABLE
        elif match.re is _NUMERIC:
            counted = _counted(cells[rows], grain_s)
            stamps.date[rows], stamps.clock_ms[rows], stamps.offset_min[rows] = counted
        else:
            fields = _Fields(cells[rows], shape, match)
            clock_ms, offset_min = fields.clock_ms(), fields.offset_min(zone)
            is_sound = (clock_ms >= 0) & ((abs(offset_min) <= 14 * 60) | (offset_min == NO_OFFSET))
            stamps.date[rows] = np.where(is_sound, fields.date(), UNREADABLE)
            stamps.clock_ms[rows], stamps.offset_min[rows] = clock_ms, offset_min
    return stamps


def _rows_by_shape(shapes: NDArray[np.bytes_]) -> dict[bytes, slice | Integers]:
    if not len(shapes):
        return {}
    if shapes.tobytes() == shapes[:1].tobytes() * len(shapes):
        return {bytes(shapes[0]): slice(None)}
    starts = np.flatnonzero(np.append(True, shapes[1:] != shapes[:-1]))
    distinct, codes = np.unique(shapes[starts], return_inverse=True)
    codes = np.repeat(codes, np.diff(starts, append=len(shapes)))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(distinct.tolist(), groups, strict=True))


def _counted(cells: NDArray[np.bytes_], grain_s: int) -> tuple[Integers, Integers, Integers]:
    """Times as numbers, told by their size: Excel serials, yyyymmdd[hhmmss], and epochs."""
    number = np.strings.replace(np.strings.strip(cells, b" '\"=[]"), b",", b".")
    value = np.nan_to_num(pd.to_numeric(number.astype(str), errors="coerce").astype(float), nan=-1)
    value = value.clip(-1, 1e20)
    if np.all(
        (value // 10**8 >= 20)
        & (value // 10**8 < 69)
        & (value % 100 < 60)
        & (value % 10**4 <= 2400)
    ):
        value += 20 * 10**10 * np.all(value // 10**4 % 10**4 < 1232)  # yymmddhhmm
    is_serial = (value > 10_000) & (value < 3_000_000)
    serial_s = np.rint((value - _SERIAL_OF_EPOCH) * DAY_S / grain_s) * grain_s
    per_ms = np.select([value < 1e11, value < 1e14, value < 1e17], [1e-3, 1, 1e3], 1e6)
    clock_ms = np.where(is_serial, serial_s * 1e3, value / per_ms)
    date, offset_min = np.full(len(value), _EPOCH), np.where(is_serial, NO_OFFSET, 0)
    for clock_digits in (0, 2, 4, 6):
        day, clock = np.divmod(value, 10**clock_digits)
        if np.all((day > 19_500_000) & (day < 21_000_000) & (day % 10_000 < 1232)):
            hhmmss = clock * 10 ** (6 - clock_digits)
            seconds = hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
            date, clock_ms, offset_min = day, seconds * 1e3, np.full(len(day), NO_OFFSET)
    is_ticks = (value > 6e17) & (value < 7e17)  # .NET's would pass for nanoseconds in 1990.
    is_sound = (value >= 0) & (value < 1e20) & ~is_ticks
    clock_ms = np.rint(np.where(is_sound, clock_ms, 0)).astype(np.int64)
    return np.where(is_sound, date, UNREADABLE), clock_ms, offset_min


class _Fields:
    """The named fields of cells that share one shape."""

    def __init__(self, cells: NDArray[np.bytes_], shape: bytes, match: re.Match[str]) -> None:
        self._letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
        self._places = [place for place, letter in enumerate(shape) if letter == ord("0")]
        self._match, self._texts = match, match.groupdict()

    def _number(self, field: str, most_digits: int = 4) -> NDArray[np.int32]:
        value = np.zeros(len(self._letters), np.int32)
        if text := self._texts.get(field):
            first = self._match.string.count("0", 0, self._match.start(field))
            for place in self._places[first : first + min(len(text), most_digits)]:
                value *= 10
                value += self._letters[:, place] - ord("0")
        return value

    def date(self) -> NDArray[np.int32]:
        number, texts = self._number, self._texts
        if "a" in texts:
            return -np.maximum(1, number("a") * 10**6 + number("b") * 10**4 + number("c"))
        if "y" not in texts:
            return np.full(len(self._letters), NO_DATE, np.int32)
        year = number("y") if len(texts["y"]) == 4 else full_year(number("y"))
        month = _month(texts["name"]) if "name" in texts else number("m")
        date = year * 10**4 + month * 100 + (number("d") if "d" in texts else 1)
        return np.maximum(date, UNREADABLE)

    def clock_ms(self) -> NDArray[np.int32]:
        """-1 for a time that no clock shows."""
        hour, minute, second = map(self._number, "HMS")
        half = self._texts["half"] or self._texts["early"] or ""
        if half.startswith(("p", "下", "午後", "오후")):
            hour = np.where(hour < 12, hour + 12, hour)
        elif half.startswith(("a", "上", "午前", "오전")):
            hour = np.where(hour > 12, 99, hour % 12)
        fraction_ms = self._number("f", 3) * 10 ** max(0, 3 - len(self._texts["f"] or ""))
        clock_ms = ((hour * 60 + minute) * 60 + second) * 1000 + fraction_ms
        return np.where((minute < 60) & (second <= 60) & (clock_ms <= DAY_MS), clock_ms, -1)

    def offset_min(self, zone: ZoneInfo) -> NDArray[np.int32]:
        if sign := self._texts.get("sign"):
            minutes = self._number("oh") * 60 + self._number("om")
            if sign != "+" and not self._texts["zone"] and self._are_ends(minutes):
                return np.full(len(minutes), NO_OFFSET)
            return minutes * (1 if sign == "+" else -1)
        name = self._texts["zone"]
        return np.full(len(self._letters), _named_offset(name, zone) if name else NO_OFFSET)

    def _are_ends(self, minutes: NDArray[np.int32]) -> bool:
        """In "04:00-05:00" an offset would stay put, where an interval's end moves along."""
        if (minutes == minutes[0]).all():
            return False
        starts, firsts = np.unique(self._number("H") * 60 + self._number("M"), return_index=True)
        lengths = (minutes[firsts] - starts) % (24 * 60)
        return len(starts) > 1 and bool(np.mean(lengths == np.median(lengths)) > 0.8)


def _named_offset(name: str, zone: ZoneInfo) -> int:
    """CST and IST each name several zones, so the user's own zone is asked first."""
    for month in (1, 7):
        moment = datetime(2024, month, 1, tzinfo=zone)
        if (moment.tzname() or "").lower() == name:
            return (moment.utcoffset() or timedelta()) // timedelta(minutes=1)
    return ZONE_HOURS.get(name, 99) * 60


def full_year(year: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
