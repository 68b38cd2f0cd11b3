"""Records on their way into their tables, gathered so that each table takes one statement."""

from typing import Any

from sqlalchemy import case
from sqlalchemy.orm import Session

from cloud_bridge.checks import MAX_ML_PER_H
from cloud_bridge.database.readings import forecast_row
from cloud_bridge.database.statements import insert_into
from cloud_bridge.database.tables import EventRow, ForecastRow, HourRow
from cloud_bridge.fleet.deployments import note_report
from cloud_bridge.operations.alerts import store_alert
from firmware_py.errors import MessageError
from firmware_py.local_time import HOUR_S
from firmware_py.wire.fields import MAX_TIME_S
from firmware_py.wire.records import Alert, Event, Forecast, Hours, ModelReport, Record


class PendingRows:
    def __init__(self, session: Session, now_s: int) -> None:
        self._session, self._now_s = session, now_s
        self._hours: dict[tuple[int, int], dict[str, int]] = {}
        self._events: list[dict[str, Any]] = []
        self._forecasts: list[dict[str, Any]] = []

    def __len__(self) -> int:
        return len(self._hours) + len(self._events) + len(self._forecasts)

    def add(self, meter_id: int, record: Record) -> None:
        match record:
            case Hours():
                _check(record.volume_ml * HOUR_S // (record.end_s - record.start_s), record.end_s)
                self._add_hours(meter_id, record)
            case Event():
                _check(record.volume_ml, record.end_s)
                row = {name: getattr(record, name) for name in _EVENT_FIELDS}
                self._events.append({"meter_id": meter_id, **row})
            case Forecast():
                _check(max(record.expected_ml + record.p10_ml + record.p90_ml), record.start_s)
                self._forecasts.append(forecast_row(meter_id, record, self._now_s))
            case Alert():
                store_alert(self._session, meter_id, record, self._now_s)
            case ModelReport():
                note_report(self._session, meter_id, record)

    def write(self) -> None:
        session = self._session
        if self._hours:
            insert = insert_into(session, HourRow)
            new = insert.excluded
            # A replaced device reports the rest of the hour that the old one began.
            both = {
                "volume_ml": HourRow.volume_ml + new.volume_ml,
                "quality": case(
                    (new.quality > HourRow.quality, new.quality), else_=HourRow.quality
                ),
            }
            adding = insert.on_conflict_do_update(index_elements=["meter_id", "start_s"], set_=both)
            session.execute(adding, list(self._hours.values()))
        if self._events:
            session.execute(insert_into(session, EventRow), self._events)
        if self._forecasts:
            session.execute(insert_into(session, ForecastRow), self._forecasts)

    def _add_hours(self, meter_id: int, hours: Hours) -> None:
        for start_s, volume_ml in hours.each():
            empty = {"meter_id": meter_id, "start_s": start_s, "volume_ml": 0, "quality": 0}
            row = self._hours.setdefault((meter_id, start_s), empty)
            row["volume_ml"] += volume_ml
            row["quality"] = max(row["quality"], hours.quality)


_EVENT_FIELDS = ("start_s", "end_s", "volume_ml", "end_use", "confidence", "features")


def _check(volume_ml: int, end_s: int) -> None:
    if volume_ml > MAX_ML_PER_H:
        raise MessageError(f"{volume_ml} mL is more than any meter passes")
    if end_s > MAX_TIME_S:
        raise MessageError("the record ends after the year 2106")
