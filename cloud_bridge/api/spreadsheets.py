"""CSV files. Long ones are sent as they are read, a short transaction at a time."""

import csv
import io
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from fastapi import Response
from fastapi.responses import StreamingResponse
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from cloud_bridge.api.local_days import iso
from cloud_bridge.api.units import Unit
from cloud_bridge.api.usage import Used, usage
from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import AlertRow, AuditEntry, EventRow, Meter, Point
from cloud_bridge.demand import history
from cloud_bridge.demand.forecasts import forecast_ahead
from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.quality import QUALITY_NAMES
from firmware_py.wire.records import MAX_HORIZON_H
from models_export.csv_output import as_text

_BATCH_ROWS, _BATCH_S = 2000, 90 * DAY_S

Rows = Iterable[Sequence[object]]
_Stored = TypeVar("_Stored", EventRow, AlertRow, AuditEntry)


def hours_file(database: Database, point: Point, unit: Unit) -> Response:
    tz = point.tz

    def row(hour_s: int, used: Used) -> list[object]:
        head = [point.path, iso(hour_s, tz), unit.exact(used.volume_ml)]
        return [*head, QUALITY_NAMES[used.quality], *_parts(used.parts_ml, unit)]

    def batches() -> Iterator[Rows]:
        with database.read() as session:
            first_s, end_s = history.extent(session, point) or (0, 0)
        for start_s in range(first_s, end_s, _BATCH_S):
            with database.read() as session:
                hours = usage(session, point, start_s, start_s + _BATCH_S)
            yield [row(hour_s, used) for hour_s, used in hours.items()]

    header = ["series", "time", unit.column, "quality", *END_USES]
    return _file(f"{point.path}-hours", header, batches())


def forecast_file(session: Session, point: Point, unit: Unit) -> Response:
    tz, rows = point.tz, []
    forecast = forecast_ahead(session, point, int(time.time()), MAX_HORIZON_H)
    if forecast:
        hours = zip(forecast.expected_ml, forecast.p10_ml, forecast.p90_ml, strict=True)
        for i, volumes_ml in enumerate(hours):
            head = [point.path, iso(forecast.start_s + i * HOUR_S, tz)]
            parts = _parts(forecast.split_ml(i) if forecast.shares else [], unit)
            rows.append([*head, *map(unit.exact, volumes_ml), *parts])
    header = ["series", "time", unit.column, "p10", "p90", *END_USES]
    return _file(f"{point.path}-forecast", header, [rows])


def events_file(database: Database, meter: Meter, unit: Unit) -> Response:
    tz = meter.tz

    def row(event: EventRow) -> list[object]:
        head = [iso(event.start_s, tz), iso(event.end_s, tz), END_USES[event.label]]
        return [*head, unit.exact(event.volume_ml), END_USES[event.end_use], event.confidence]

    header = ["start", "end", "end_use", unit.column, "detected_as", "confidence_percent"]
    events = _in_batches(database, EventRow, select(EventRow).filter_by(meter_id=meter.id))
    return _file(f"{meter.path}-events", header, (map(row, batch) for batch in events))


def alerts_file(database: Database, point: Point, unit: Unit) -> Response:
    tz = point.tz

    def row(alert: AlertRow) -> list[object]:
        resolved = "" if alert.resolved_s is None else iso(alert.resolved_s, tz)
        return [alert.kind, iso(alert.opened_s, tz), resolved, unit.exact(alert.flow_ml_per_h)]

    header = ["kind", "opened", "resolved", f"{unit.column}_per_hour"]
    alerts = _in_batches(database, AlertRow, select(AlertRow).filter_by(point_id=point.id))
    return _file(f"{point.path}-alerts", header, (map(row, batch) for batch in alerts))


def audit_file(database: Database, tz: ZoneInfo) -> Response:
    def row(entry: AuditEntry) -> list[object]:
        return [iso(entry.time_s, tz), entry.actor, entry.action, entry.subject, entry.detail]

    header = ["time", "actor", "action", "subject", "detail"]
    entries = _in_batches(database, AuditEntry, select(AuditEntry))
    return _file("audit", header, (map(row, batch) for batch in entries))


def _parts(parts_ml: list[int], unit: Unit) -> list[Any]:
    return [unit.exact(part_ml) for part_ml in parts_ml] or [""] * len(END_USES)


def _in_batches(
    database: Database, table: type[_Stored], query: Select[_Stored]
) -> Iterator[Sequence[_Stored]]:
    last_id = 0
    while True:
        with database.read() as session:
            following = query.where(table.id > last_id).order_by(table.id).limit(_BATCH_ROWS)
            batch = session.scalars(following).all()
        if not batch:
            return
        yield batch
        last_id = batch[-1].id


def _file(name: str, header: list[str], batches: Iterable[Rows]) -> Response:
    safe_name = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")
    return StreamingResponse(
        # Without the byte order mark, Excel reads UTF-8 as the local code page.
        chain(["\ufeff", _text([header])], map(_text, batches)),
        media_type="text/csv",
        headers={"Content-Disposition": f'attachment; filename="{safe_name}.csv"'},
    )


def _text(rows: Rows) -> str:
    """Text is quoted too, or a spreadsheet that splits at semicolons would find new cells in it."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()
