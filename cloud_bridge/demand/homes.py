"""What a customer can say about their home, and do with its data."""

from collections.abc import Collection

from sqlalchemy import delete
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.database import tables
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import EventRow, Home, Meter
from cloud_bridge.fleet.deliveries import AWAY, SURVEY, owe_meter
from cloud_bridge.operations import audit
from firmware_py.end_use.classes import END_USES
from firmware_py.errors import InputError

# Any home has taps, and can have a leak.
SURVEYED_USES = [i for i, use in enumerate(END_USES) if use not in ("tap", "leak", "other")]


def home_of(session: Session, meter: Meter) -> Home:
    """For reading. All is None until the customer has said something."""
    return session.get(Home, meter.id, populate_existing=True) or Home(meter_id=meter.id)


def set_survey(session: Session, meter: Meter, absent: Collection[int]) -> None:
    """`absent` holds those of SURVEYED_USES that the home does not have."""
    if not set(absent) <= set(SURVEYED_USES):
        raise InputError(f"the survey covers {', '.join(END_USES[i] for i in SURVEYED_USES)}")
    upsert(session, Home, [{"meter_id": meter.id, "absent": sorted(set(absent))}])
    owe_meter(session, SURVEY, meter.id)


def set_away(session: Session, meter: Meter, span_s: tuple[int, int] | None) -> None:
    """None ends away mode. It is not audited: operators have no need to know of empty homes."""
    start_s, end_s = checks.span(*span_s) if span_s else (None, None)
    upsert(session, Home, [{"meter_id": meter.id, "away_start_s": start_s, "away_end_s": end_s}])
    owe_meter(session, AWAY, meter.id)


def set_budget(session: Session, meter: Meter, budget_ml: int | None) -> None:
    """For a calendar month. None removes it."""
    if budget_ml is not None:
        checks.volume(budget_ml, "a budget", low_ml=1000)
    upsert(session, Home, [{"meter_id": meter.id, "budget_ml": budget_ml}])


def correct_event(session: Session, event: EventRow, end_use: int | None) -> None:
    """Naming it as the device did confirms it. None takes a correction back."""
    if end_use is not None and not 0 <= end_use < len(END_USES):
        raise InputError(f"an end use must be one of {', '.join(END_USES)}")
    event.corrected_use = end_use
    session.flush()


def delete_meter_data(session: Session, meter: Meter, actor: str) -> None:
    """The meter stays enrolled, and its receipts stay, so a late copy brings nothing back."""
    for key in (
        tables.HourRow.meter_id,
        tables.EventRow.meter_id,
        tables.MeterStatus.meter_id,
        tables.Home.meter_id,
        tables.ImportedHour.point_id,
        tables.Correction.point_id,
        tables.ForecastRow.point_id,
        tables.Score.point_id,
        tables.Adjustment.point_id,
        tables.AlertRow.point_id,
    ):
        session.execute(delete(key.class_).where(key == meter.id))
    session.execute(delete(tables.Reject).filter_by(device=meter.device.name))
    for subject in (SURVEY, AWAY):
        owe_meter(session, subject, meter.id)
    audit.record(session, actor, "deleted a meter's data", meter)
