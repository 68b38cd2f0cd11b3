"""Watches models in the field, and promotes them or rolls them back."""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, exists, func, select, true
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Deployment, Device, EventRow, Group, Meter, ModelRow, Score
from cloud_bridge.database.tables.models import CANARY, FLEET
from cloud_bridge.demand.accuracy import Errors, days_within, errors_by_day
from cloud_bridge.fleet.deliveries import meter_ids
from cloud_bridge.fleet.harm import DAYS_BEFORE, MIN_DAYS_AFTER, harm
from cloud_bridge.fleet.rollout import promote, roll_back
from cloud_bridge.operations import audit
from firmware_py.local_time import DAY_S
from firmware_py.model.bundle import FORECAST

_MOST_REFUSED = 0.25
_WATCHED_S = 7 * DAY_S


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
    is_scored = True
    if model.kind == FORECAST:
        first_day_s = since_s - since_s % DAY_S
        own, peers = _errors(session, model, first_day_s, now_s)
        if growth := harm(own, peers, first_day_s):
            reason = f"its meters' error is {growth:.1f} times what it was"
            roll_back(session, model, reason, audit.BRIDGE)
            return
        is_scored = sum(day_s >= first_day_s for day_s in own) >= MIN_DAYS_AFTER
    has_waited = now_s - since_s >= session.get_one(Group, model.group).canary_days * DAY_S
    if (
        model.stage == CANARY
        and has_waited
        and is_scored
        and 2 * reach.running >= reach.offered > 0
    ):
        promote(session, model, audit.BRIDGE, f"did no harm on {reach.running} canary meters")


def _errors(
    session: Session, model: ModelRow, first_day_s: int, now_s: int
) -> tuple[dict[int, Errors], dict[int, Errors]]:
    """Of the meters that took the model, before it and with it, and of the group's others."""
    takers = select(Deployment.meter_id).filter_by(model_id=model.id, refusal="")
    peers = meter_ids(Device.group == model.group, Meter.id.not_in(takers))
    days = days_within(first_day_s - DAYS_BEFORE * DAY_S, now_s)
    counted = (Score.day_s < first_day_s) | (Score.model_version == model.id)
    return (
        errors_by_day(session, Score.point_id.in_(takers), days, counted),
        errors_by_day(session, Score.point_id.in_(peers), days),
    )


def _can_run(model: ModelRow) -> ColumnElement[bool]:
    """A meter that is read too seldom for events refuses end-use models, and rightly."""
    if model.kind == FORECAST:
        return true()
    return exists().where(EventRow.meter_id == Deployment.meter_id)
