"""Opens a file of any format as a table. The content tells the format, never the name."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from firmware_py.local_time import HOUR_S
from models_export.reading import words
from models_export.reading.columns.numbers import is_number
from models_export.reading.files.day_rows import by_interval
from models_export.reading.files.json_records import OPEN_METEO, is_json, read_json
from models_export.reading.files.layout import find_table
from models_export.reading.files.source import ZIP, read_bytes, to_utf8
from models_export.reading.files.table import Row, Table
from models_export.reading.files.workbook import read_workbook
from models_export.reading.findings import Findings, quoted
from models_export.reading.limits import MAX_SPAN_YEARS
from models_export.reading.options import ReadOptions
from models_export.reading.units import is_unit, unit_in

HDLOAD, HOME_ASSISTANT, TEA = "HDLoad", "Home Assistant history", "TEA"
STATISTICS = "Home Assistant statistics"
_UNREAD = {
    rb"(?i)\s*<(\?xml|!doctype|html|table|feed)\b": "XML or a web page",
    rb"[\w.-]+(,[^\s=]+=\S+)? [\w.]+=\S+ \d{10,19}\n": "InfluxDB's line protocol",
}
_INFLUX_OWN = {"", "result", "table", "_start", "_stop", "_time", "_value"}


def open_table(path: Path, options: ReadOptions, *, needs_values: bool = True) -> Table:
    findings = Findings("standard input" if str(path) == "-" else str(path))
    data = read_bytes(path, findings)
    if data.startswith(ZIP):
        return _recognised(read_workbook(data, options.sheet, findings, needs_values))
    data = to_utf8(data, options.encoding, findings)
    if re.search(rb"(?im)^[ \t]*+; ?\$(STARTTIME|DATASET|POINT)", data[:20_000]):
        return _hdload(data.decode(), options, findings)
    if data.startswith(b"BEGIN:VCALENDAR"):
        return _icalendar(data.decode(), findings)
    for start, kind in _UNREAD.items():
        if re.match(start, data):
            raise findings.error(f"this is {kind}. Export it as CSV or xlsx.")
    if is_json(data):
        return _recognised(read_json(data, findings))
    return _recognised(find_table(data, findings, needs_values))


def _recognised(table: Table) -> Table:
    names = {words.fold(header) for header in table.headers}
    if {"_time", "_value"} <= {header.lower() for header in table.headers}:
        return _influx(table)
    if {"entity id", "state"} <= names:
        table.format = HOME_ASSISTANT
    elif "statistic id" in names and names & {"start", "start ts"} and "end" not in names:
        table.format = STATISTICS
    elif "code" in names and names & {"o f", "run time", "runtime"}:
        table.format = TEA
    elif not table.format and any("utc_offset_seconds" in title for title in table.titles):
        table.format = OPEN_METEO
    else:
        return by_interval(table)
    table.findings.note("Format", table.format)
    return table


def _hdload(text: str, options: ReadOptions, findings: Findings) -> Table:
    """Survalent's loader file: statements, then one point's hourly values, any number a line."""
    findings.note("Format", f"{HDLOAD}, hourly")
    said = re.findall(r"(?m)^[ \t]*+; ?\$(\w+)\s*=\s*['\"‘’]?([^'\"‘’;\n]*)", text)
    statements = {key.upper().removesuffix("S"): value.strip() for key, value in said}
    try:
        start = datetime.fromisoformat(statements["STARTTIME"]).replace(tzinfo=options.zone)
    except (KeyError, ValueError) as error:
        raise findings.error("HDLoad needs a line ;$STARTTIME=yyyy-mm-dd hh:mm:ss") from error
    if sum(key.upper() == "STARTTIME" for key, _ in said) > 1:
        raise findings.error("an HDLoad file holds one point, but this has several $STARTTIME")
    values: list[str] = []
    for line, content in enumerate(text.split("\n"), 1):
        for cell in content.partition(";")[0].split():
            if not is_number(cell) and not words.MISSING.are(cell):
                raise findings.error(f"{quoted(cell)} is not a number", line)
            values.append(cell)
        if len(values) > MAX_SPAN_YEARS * 366 * 24:
            raise findings.error(f"its hours span more than the limit of {MAX_SPAN_YEARS} years")
    if not values:
        raise findings.error("there are no values after the statements")
    rows = ((int(start.timestamp()) + i * HOUR_S, value) for i, value in enumerate(values))
    headers = ["time", statements.get("POINT") or "value"]
    return Table.of(findings, headers, rows, format=HDLOAD, decimal=".")


def _icalendar(text: str, findings: Findings) -> Table:
    findings.note("Format", "iCalendar")
    events = re.findall(r"(?s)BEGIN:VEVENT.*?END:VEVENT", text)
    if any("\nRRULE" in event for event in events):
        findings.warn("a repeating event counts only on its first day")
    days = re.findall(r"(?m)^DTSTART[^:\n]*:(\d{4})(\d\d)(\d\d)", "\n".join(events))
    return Table.of(findings, ["date"], (["-".join(day)] for day in days))


def _influx(table: Table) -> Table:
    """Each of a query's tables has a header of its own. Its tags name the series."""
    table.findings.note("Format", "InfluxDB annotated CSV")
    headers, records = [header.lower() for header in table.headers], []
    for row in table.rows():
        if "_value" in row and "_time" in row:
            headers = row
        is_record = row != headers and any(row) and not row[0].startswith("#")
        records.append(dict(zip(headers, row, strict=False)) if is_record else {})
    tags = list(dict.fromkeys(key for r in records for key in r if key not in _INFLUX_OWN))
    # Home Assistant calls a measurement by its unit, and names the sensor in a tag.
    tags.sort(key=lambda tag: (tag != "entity_id", tag != "_measurement"))
    varying = [tag for tag in (*tags, "result") if len({r.get(tag) for r in records if r}) > 1]
    telling = varying or tags[:1]

    def rows() -> Iterator[Row]:
        for r in records:
            name = " ".join(filter(None, map(r.get, telling)))
            about = (r.get("unit", ""), r.get("_field", ""), r.get("_measurement", ""))
            yield [r.get("_time", ""), name, _unit_among(about), r.get("_value", "")]

    headers = ["time", "series", "unit", "value"]
    flat = Table.of(table.findings, headers, rows(), first_line=table.first_line, decimal=".")
    # aggregateWindow stamps each window at its end, so the last one falls on the query's end.
    if any(r and r.get("_time") == r.get("_stop") for r in records):
        flat.stamps = "end"
    return flat


def _unit_among(texts: tuple[str, ...]) -> str:
    return next(filter(None, (t if is_unit(t) else unit_in(t).name for t in texts)), "")
