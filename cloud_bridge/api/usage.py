"""The hours of a meter or a zone, with a meter's divided among its end uses."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import EventRow, Point
from cloud_bridge.demand import history
from firmware_py.end_use.classes import END_USES, OTHER
from firmware_py.metering.quality import MISSING
from firmware_py.millilitres import apportion, by_hour

EVENT_LABEL = func.coalesce(EventRow.corrected_use, EventRow.end_use)


class Used(NamedTuple):
    """`parts_ml` adds up to the volume, and is empty if the whole span has no event."""

    volume_ml: int
    quality: int
    parts_ml: list[int]


def usage(session: Session, point: Point, start_s: int, end_s: int) -> dict[int, Used]:
    """By the start of the hour, in order. An hour without a reading is left out."""
    drawn = _drawn(session, point, start_s, end_s)
    return {
        hour_s: Used(
            hour.volume_ml, hour.quality, _divide(hour.volume_ml, drawn[hour_s]) if drawn else []
        )
        for hour_s, hour in history.hours(session, point, start_s, end_s).items()
        if hour.quality != MISSING
    }


def begins_within(start_s: int, end_s: int) -> ColumnElement[bool]:
    """Whether an event does. The test of its end is for the index."""
    return (EventRow.end_s >= start_s) & (EventRow.start_s >= start_s) & (EventRow.start_s < end_s)


def _drawn(session: Session, point: Point, start_s: int, end_s: int) -> dict[int, list[int]]:
    query = select(EventRow.start_s, EventRow.end_s, EventRow.volume_ml, EVENT_LABEL).where(
        EventRow.meter_id == point.id, EventRow.end_s > start_s, EventRow.start_s < end_s
    )
    hours: dict[int, list[int]] = defaultdict(lambda: [0] * len(END_USES))
    for began_s, ended_s, volume_ml, label in session.connection().execute(query):
        for hour_s, part_ml in by_hour(began_s, ended_s, volume_ml):
            hours[hour_s][label] += part_ml
    return hours


def _divide(volume_ml: int, drawn_ml: list[int]) -> list[int]:
    """Water that no event explains is `other`: a flush must not be blamed for a gap's estimate."""
    weights = list(drawn_ml)
    weights[OTHER] += max(volume_ml - sum(weights), 0)
    return apportion(volume_ml, weights) if any(weights) else weights
