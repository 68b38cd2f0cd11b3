"""An xlsx workbook's sheet as text with tabs, one line for each row."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from firmware_py.errors import InputError
from models_export.reading.files.layout import find_table
from models_export.reading.files.table import Table
from models_export.reading.findings import Findings, listed, quoted
from models_export.reading.limits import MAX_COLUMNS, MAX_DOCUMENT_BYTES, allowed_bytes

_MAX_ROWS = 1 << 20


def read_workbook(data: bytes, sheet: str | None, findings: Findings, needs_values: bool) -> Table:
    """The chosen sheet, or the first that holds a table of dates."""
    limit = min(allowed_bytes(), MAX_DOCUMENT_BYTES)
    if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limit:
        raise findings.error(f"unpacked, it is over the limit of {limit / 1e6:,g} MB. Use CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
            name, text, others = _pick(_sheets(data, sheet, findings), findings, needs_values)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise findings.error(f"the workbook is damaged: {error}") from error
    findings.facts["Format"] = f"xlsx, sheet {quoted(name)}"
    if others:
        findings.warn(f"reading sheet {quoted(name)}, not {listed(others)}. Choose with --sheet.")
    return find_table(text, findings, needs_values)


def _sheets(data: bytes, wanted: str | None, findings: Findings) -> list[Any]:
    import openpyxl  # Slow to import.

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    if wanted is None:
        return sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")
    named = [sheet for sheet in sheets if sheet.title.strip().lower() == wanted.strip().lower()]
    numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not named and not numbered:
        titles = listed([sheet.title for sheet in sheets])
        raise findings.error(f"there is no sheet {quoted(wanted)}, only {titles}")
    return named or numbered


def _pick(
    sheets: list[Any], findings: Findings, needs_values: bool
) -> tuple[str, bytes, list[str]]:
    def dated_rows(sheet: Any) -> int:
        try:
            head = "".join(_lines(sheet, 100)).encode()
            return find_table(head, Findings(""), needs_values).line_count
        except InputError:
            return 0

    rows = [dated_rows(sheet) for sheet in sheets]
    # A cover sheet may have a row or two with a date.
    tables = [s for s, count in zip(sheets, rows, strict=True) if count and 4 * count > max(rows)]
    first, *others = tables or sheets[:1]
    return first.title, "".join(_lines(first, _MAX_ROWS)).encode(), [s.title for s in others]


def _lines(sheet: Any, most: int) -> Iterator[str]:
    sheet.reset_dimensions()  # Some programs write wrong ones.
    for _, row in zip(range(most), sheet.iter_rows(values_only=True), strict=False):
        yield "\t".join(map(_text, row[: MAX_COLUMNS + 1])) + "\n"


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if not value.is_integer():
            # With an exponent, 1.234 cannot be taken for a thousand and more.
            return repr(value) if "e" in repr(value) else f"{value!r}e0"
        case float():
            return str(int(value))
        case datetime() if value.year <= 1900:  # A time of 24:00 or more.
            return _text(value - datetime(1899, 12, 31))
        case datetime() | time():
            return value.isoformat(timespec="milliseconds" if value.microsecond else "seconds")
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if text.startswith('"') else text
