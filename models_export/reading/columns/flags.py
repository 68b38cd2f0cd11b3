"""What a file's own flags say about its readings."""

import re

import numpy as np

from firmware_py.metering.quality import ESTIMATED, MANUAL, MEASURED, SUSPECT
from models_export.reading import words
from models_export.reading.columns.cells import Texts
from models_export.reading.files.table import Row
from models_export.series import Codes

_QUALITIES = ((words.ESTIMATED, ESTIMATED), (words.MANUAL, MANUAL), (words.BAD, SUSPECT))
_GOOD = words.Words("good|ok|valid|actual|measured|real|mesuree?|gemessen|r|a")
_NO = words.Words("|false|no|n|0|nein|non|falsch")
_OPC_GOOD = 192  # In OPC's codes all below it is bad or uncertain.


def are_flags(header: str, cells: Row) -> bool:
    """By the header, or else by cells that say good as well as bad."""
    texts = set(cells)
    if _named_quality(header) != MEASURED:
        return all(words.YES.are(text) or _NO.are(text) for text in texts)
    if header in words.QUALITY:
        numbers = [text for text in texts if text.isdigit()]
        return not numbers or _is_opc(numbers)
    if len(texts) > 6 or words.METER.are(header):
        return False
    good = set(filter(_GOOD.are, texts))
    others = texts - good - {""}
    return bool(good and others) and all(_named_quality(text) != MEASURED for text in others)


def flagged(header: str, column: Texts) -> Codes:
    if (meaning := _named_quality(header)) != MEASURED:
        codes = [meaning if words.YES.are(name) else MEASURED for name in column.names]
    elif _is_opc(column.names):
        codes = [SUSPECT * (n.isdecimal() and int(n) < _OPC_GOOD) for n in column.names]
    else:
        codes = [_leading_quality(name) for name in column.names]
    return np.array(codes, np.uint8)[column.codes]


def _is_opc(texts: list[str]) -> bool:
    return str(_OPC_GOOD) in texts


def _named_quality(text: str) -> int:
    name = re.sub(r"^is | read(ing)?$", "", words.fold(text))
    return next((quality for named, quality in _QUALITIES if named.are(name)), MEASURED)


def _leading_quality(text: str) -> int:
    """The first word decides: "Bad - Comm Failure", "BadTimeout", but "No error"."""
    return _named_quality(words.fold(text).partition(" ")[0])
