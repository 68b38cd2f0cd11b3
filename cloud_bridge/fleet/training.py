"""Trains a group's next model, puts it before the gate, and hands it to the roll-out."""

from collections.abc import Sequence
from functools import cache
from statistics import median_high

from sqlalchemy import ColumnElement, LargeBinary, func, select
from sqlalchemy.orm import Session

from cloud_bridge.areas.conditions import conditions_at
from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import Device, EventRow, Meter, ModelRow
from cloud_bridge.database.tables.models import CANARY, ROLLING_BACK
from cloud_bridge.demand import history
from cloud_bridge.fleet.cluster import mapper_on
from cloud_bridge.fleet.deliveries import meter_ids
from cloud_bridge.fleet.rollout import current_model, introduce, models
from firmware_py.local_time import DAY_S
from firmware_py.model.bundle import END_USE, FORECAST, Model
from firmware_py.wire.records import Event
from models_export.conditions import Conditions
from models_export.end_use.scores import share_right
from models_export.evaluation.gate import judge
from models_export.export.signing import SigningKey
from models_export.methods.method import TooLittleHistory
from models_export.series import Series
from models_export.training.end_use import refine_end_use
from models_export.training.forecast import refine_forecast

HELD_OUT_DAYS = 14
MAX_METERS = 500  # The net has a few thousand weights, and more meters teach it nothing new.
_HISTORY_S = 26 * 7 * DAY_S

MIN_CORRECTIONS = 15
_MAX_EVENTS = 20_000
_MIN_GAIN, _MAX_LOSS = 0.10, 0.03  # In the share named rightly, of corrected and of other events.


def train_group(
    database: Database, group: str, key: SigningKey, scheduler: str | None = None
) -> ModelRow:
    """A forecast model from stored hours. `scheduler` is the address of a Dask cluster."""
    with database.read() as session:
        current = _model_to_beat(session, group, FORECAST)
        histories = _histories(session, group)
    cut_s = max(series.end_s for series, _ in histories) - HELD_OUT_DAYS * DAY_S
    earlier = [(s.before(cut_s), conditions) for s, conditions in histories if s.start_s < cut_s]
    with mapper_on(scheduler) as mapper:
        candidate = refine_forecast(current, earlier, mapper=mapper)
        verdict = judge(candidate, current, histories, mapper=mapper)
    with database.write() as session:
        return introduce(session, candidate, group, verdict.passed, str(verdict), key)


def train_end_uses(database: Database, group: str, key: SigningKey) -> ModelRow:
    """An end-use model from customers' corrections."""
    with database.read() as session:
        current = _model_to_beat(session, group, END_USE)
        # Devices on another release may describe events otherwise. Those stay, but teach nothing.
        feature_set = func.substr(EventRow.features, 1, 1, type_=LargeBinary)
        usable = feature_set == bytes([current.feature_set])
        is_corrected = EventRow.corrected_use.is_not(None)
        corrected, corrected_unseen = _events(session, group, usable & is_corrected)
        if min(len(corrected), 2 * len(corrected_unseen)) < MIN_CORRECTIONS * 2 // 3:
            raise TooLittleHistory(f"training needs about {MIN_CORRECTIONS} corrected events")
        others, others_unseen = _events(session, group, usable & ~is_corrected)
    candidate = refine_end_use(current, corrected, others)
    new, old = (share_right(model, corrected_unseen) for model in (candidate, current))
    kept, had = (share_right(model, others_unseen) for model in (candidate, current))
    verdict = (
        f"{new:.0%} of {len(corrected_unseen)} unseen corrections right, against {old:.0%};"
        f" {kept:.0%} of other events named as before, against {had:.0%}"
    )
    passed = new >= old + _MIN_GAIN and kept >= had - _MAX_LOSS
    with database.write() as session:
        return introduce(session, candidate, group, passed, verdict, key)


def outcome(model: ModelRow) -> str:
    stage = model.stage.replace("_", " ")
    return f"model {model.id} ({stage}): {model.verdict}"


def _model_to_beat(session: Session, group: str, kind: str) -> Model:
    unsettled = models(group).filter_by(kind=kind).where(ModelRow.stage.in_([CANARY, ROLLING_BACK]))
    if row := session.scalar(unsettled.limit(1)):
        raise TooLittleHistory(f"model {row.id} is still on trial. Promote it or roll it back.")
    return current_model(session, group, kind)


def _histories(session: Session, group: str) -> list[tuple[Series, Conditions]]:
    ids = session.scalars(meter_ids(Device.group == group).order_by(Meter.id)).all()
    chosen = select(Meter).where(Meter.id.in_(_spread(ids, MAX_METERS))).order_by(Meter.id)
    ends = {m: span[1] for m in session.scalars(chosen) if (span := history.extent(session, m))}
    # One device with a wild clock must not move the held-out days for all.
    end_s = median_high(ends.values()) if ends else 0
    start_s = end_s - _HISTORY_S
    conditions = cache(lambda place: conditions_at(session, place, start_s, end_s))
    histories = [
        (series, conditions(meter.place))
        for meter, own_end_s in ends.items()
        if own_end_s > start_s
        and (series := history.litres(session, meter, start_s, min(end_s, own_end_s)))
    ]
    if not histories:
        raise TooLittleHistory(f"no meter of the group {group} has a measured hour")
    return histories


def _spread(ids: Sequence[int], count: int) -> Sequence[int]:
    return ids if len(ids) <= count else [ids[i * len(ids) // count] for i in range(count)]


def _events(
    session: Session, group: str, which: ColumnElement[bool]
) -> tuple[list[Event], list[Event]]:
    """(to train on, to judge by). An event's side never changes, so no model sees the second."""
    theirs = EventRow.meter_id.in_(meter_ids(Device.group == group))
    query = select(EventRow).where(theirs, which)
    sides: tuple[list[Event], list[Event]] = [], []
    for row in session.scalars(query.order_by(EventRow.id.desc()).limit(_MAX_EVENTS)):
        event = Event(row.start_s, row.end_s, row.volume_ml, row.label, 0, row.features)
        sides[row.id % 3 == 0].append(event)
    return sides
