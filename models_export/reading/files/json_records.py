"""JSON: wmbusmeters' lines, Open-Meteo's weather, and any list of flat records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from models_export.reading.files.table import Table
from models_export.reading.findings import Findings, counted, listed
from models_export.reading.limits import MAX_COLUMNS, MAX_DOCUMENT_BYTES
from models_export.reading.words import plain

OPEN_METEO = "Open-Meteo"
# A record may follow its MQTT topic, as `mosquitto_sub -v` prints it.
_START = re.compile(r'(?m)^[ \t]*+(?:[\w-]++/[\w/-]++ )?(?P<json>(?:\[\s*+){0,4}\{\s*")')

_MAX_DEPTH = 4

Record = dict[str, Any]


def is_json(text: bytes) -> bool:
    return bool(_START.search(text[:4000].decode(errors="replace")))


def read_json(data: bytes, findings: Findings) -> Table:
    if len(data) > MAX_DOCUMENT_BYTES:
        raise findings.error(f"JSON is limited to {MAX_DOCUMENT_BYTES / 1e6:,g} MB. Split it.")
    records = list(_records(data.decode(errors="replace"), findings))
    if not records:
        raise findings.error("this is not valid JSON")
    if any("hourly" in record for record in records):
        return _open_meteo(records, findings)
    if "reason" in records[0] and records[0].get("error"):
        raise findings.error(f"it holds an error, not data: {listed([str(records[0]['reason'])])}")
    if any("total_m3" in record for record in records):
        return _wmbusmeters(records, findings)
    findings.note("Format", "JSON records")
    records = _from_columns(records[0]) if len(records) == 1 else records
    records = [dict(_leaves(record)) for record in records]
    keys = list(dict.fromkeys(key for record in records for key in record))[: MAX_COLUMNS + 1]
    if not keys:
        raise findings.error("the JSON holds no list of records with a time and a value")
    entity = None
    for record in records:  # Home Assistant names an entity in its first record alone.
        entity = record["entity_id"] = record.get("entity_id", entity)
    rows = ([record.get(key) for key in keys] for record in records)
    return Table.of(findings, keys, rows, decimal=_decimal(records))


def _leaves(record: Record, path: str = "") -> Iterator[tuple[str, Any]]:
    """The plain values, also those nested as in {"COUNTER": {"C1": 7}}, under dotted names."""
    for key, value in record.items():
        if key == "attributes" and "state" in record and isinstance(value, dict):
            yield "unit", value.get("unit_of_measurement")  # The rest is Home Assistant's own.
        elif isinstance(value, dict) and path.count(".") < _MAX_DEPTH:
            yield from _leaves(value, f"{path}{key}.")
        elif not isinstance(value, dict | list):
            yield path + key, value


def _from_columns(record: Record) -> list[Record]:
    """From {"time": [...], "litres": [...]}."""
    columns = {key: value for key, value in record.items() if isinstance(value, list)}
    if len(columns) < 2 or len(set(map(len, columns.values()))) > 1:
        return [record]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _decimal(records: list[Record]) -> str | None:
    return "." if any(isinstance(v, float) for r in records for v in r.values()) else None


def _records(text: str, findings: Findings) -> Iterator[Record]:
    """Lines of the log between the records are passed over."""
    decoder, position = json.JSONDecoder(), 0
    broken: list[int] = []
    while (found := _START.search(text, position)) and len(broken) < 1000:
        try:
            value, position = decoder.raw_decode(text, found.start("json"))
        except (ValueError, RecursionError):
            broken.append(found.start())
            position = found.end()
        else:
            yield from _flattened(value)
    if broken:
        line = text.count("\n", 0, broken[0]) + 1
        if len(broken) == 1000:
            raise findings.error("this and a thousand further records are not valid JSON", line)
        findings.warn(f"{counted(len(broken), 'record')} left out as not valid JSON", line)


def _flattened(value: Any) -> Iterator[Record]:
    if isinstance(value, list):
        for item in value:
            yield from _flattened(item)
    elif isinstance(value, dict):
        lists = [v for v in value.values() if v and isinstance(v, list) and isinstance(v[0], dict)]
        yield from _flattened(lists[0]) if len(lists) == 1 else [value]


def _wmbusmeters(records: list[Record], findings: Findings) -> Table:
    findings.note("Format", "wmbusmeters JSON")
    metered = [record for record in records if "total_m3" in record]
    water = [r for r in metered if "water" in plain(str(r.get("media", "water")))] or metered
    if len(water) < len(records):
        findings.note("Left out", f"{counted(len(records) - len(water), 'record')} without water")
    names = {str(record.get("id", "")): str(record.get("name") or "") for record in water}
    if len(set(names.values()) - {""}) < len(names):  # One name may serve every meter in range.
        names = {serial: serial for serial in names}
    rows = ([r.get("timestamp"), names[str(r.get("id", ""))], r["total_m3"]] for r in water)
    return Table.of(findings, ["timestamp", "meter", "total_m3"], rows, decimal=".")


def _open_meteo(records: list[Record], findings: Findings) -> Table:
    findings.note("Format", f"{OPEN_METEO} JSON")
    hourly, units = records[0].get("hourly"), records[0].get("hourly_units")
    if len(records) > 1:
        raise findings.error(f"it holds the weather of {len(records)} places. Ask for one.")
    columns: list[Any] = [None]
    if isinstance(hourly, dict) and "time" in hourly:
        columns = list(hourly.values())
    if not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        raise findings.error('"hourly" must hold lists of one length, among them "time"')
    named = units if isinstance(units, dict) else {}
    return Table.of(
        findings,
        list(records[0]["hourly"]),
        zip(*columns, strict=True),
        units={i: str(named[key]) for i, key in enumerate(records[0]["hourly"]) if key in named},
        titles=["utc_offset_seconds", str(records[0].get("utc_offset_seconds", 0))],
        format=OPEN_METEO,
        decimal=".",
    )
