"""Watches models in the field, and promotes them or rolls them back."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, Select, exists, func, select, true
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Deployment, Device, EventRow, Group, Meter, ModelRow, Score
from cloud_bridge.database.tables.models import CANARY, FLEET
from cloud_bridge.demand.accuracy import accuracy_of, days_within
from cloud_bridge.fleet.deliveries import meter_ids
from cloud_bridge.fleet.rollout import promote, roll_back
from cloud_bridge.operations import audit
from firmware_py.local_time import DAY_S
from firmware_py.model.bundle import FORECAST

_MOST_REFUSED = 0.25
# Without other meters to compare with, a change in the weather looks like a worse model.
_WORSE_THAN_PEERS, _WORSE_THAN_BEFORE = 1.2, 1.5
_BEFORE_S, _WATCHED_S = 14 * DAY_S, 7 * DAY_S
_ENOUGH_FORECASTS = 24


@dataclass(frozen=True)
class Progress:
    """Counts of meters."""

    running: int
    waiting: int
    refusals: dict[str, int]  # By the reason given.

    @property
    def offered(self) -> int:
        return self.running + self.waiting + sum(self.refusals.values())


def progress(session: Session, model: ModelRow) -> Progress:
    query = select(Deployment.refusal, func.count()).filter_by(model_id=model.id)
    answers = session.execute(query.where(_can_run(model)).group_by(Deployment.refusal))
    counts = dict(answers.all())
    refusals = {reason: count for reason, count in counts.items() if reason}
    return Progress(counts.get("", 0), counts.get(None, 0), refusals)


def review_models(session: Session, now_s: int) -> None:
    new_to_fleet = (ModelRow.stage == FLEET) & (ModelRow.stage_s > now_s - _WATCHED_S)
    watched = select(ModelRow).where((ModelRow.stage == CANARY) | new_to_fleet)
    for model in session.scalars(watched.where(ModelRow.restores.is_(None))).all():
        _review(session, model, now_s)


def _review(session: Session, model: ModelRow, now_s: int) -> None:
    reach, since_s = progress(session, model), model.stage_s or model.created_s
    refused = sum(reach.refusals.values())
    if refused > _MOST_REFUSED * reach.offered:
        roll_back(session, model, f"{refused} of {reach.offered} meters refused it", audit.BRIDGE)
        return
    takers = select(Deployment.meter_id).filter_by(model_id=model.id, refusal="")
    change = _error_change(session, takers, Score.model_version == model.id, since_s, now_s)
    if change is not None and model.kind == FORECAST:
        peers = meter_ids(Device.group == model.group, Meter.id.not_in(takers))
        usual = _error_change(session, peers, true(), since_s, now_s)
        limit = usual * _WORSE_THAN_PEERS if usual else _WORSE_THAN_BEFORE
        if change > limit:
            roll_back(session, model, f"its meters' error rose by {change - 1:.0%}", audit.BRIDGE)
            return
    days = session.get_one(Group, model.group).canary_days
    proven = 2 * reach.running >= reach.offered > 0 and (
        change is not None or model.kind != FORECAST
    )
    if model.stage == CANARY and proven and now_s - since_s >= days * DAY_S:
        promote(session, model, audit.BRIDGE, f"did no harm on {reach.running} canary meters")


def _error_change(
    session: Session, meters: Select[int], which: ColumnElement[bool], since_s: int, now_s: int
) -> float | None:
    """The meters' error since a time, over their error before it."""
    theirs, day_s = Score.point_id.in_(meters), since_s - since_s % DAY_S
    before = accuracy_of(session, theirs, days_within(day_s - _BEFORE_S, day_s))
    after = accuracy_of(session, theirs, which, days_within(day_s, now_s))
    if after.forecasts < _ENOUGH_FORECASTS or after.error_share is None or not before.error_share:
        return None
    return after.error_share / before.error_share


def _can_run(model: ModelRow) -> ColumnElement[bool]:
    """A meter that is read too seldom for events refuses end-use models, and rightly."""
    if model.kind == FORECAST:
        return true()
    return exists().where(EventRow.meter_id == Deployment.meter_id)
