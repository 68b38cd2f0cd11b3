"""A model's way to the fleet and back: gate, approval, canaries, fleet, roll-back."""

import time
from copy import copy

from sqlalchemy import ColumnElement, Select, exists, func, select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.database.statements import lock
from cloud_bridge.database.tables import Deployment, Device, Group, Meter, MeterStatus, ModelRow
from cloud_bridge.database.tables.models import (
    CANARY,
    FLEET,
    HELD_BACK,
    ROLLED_BACK,
    ROLLING_BACK,
    SUPERSEDED,
    WAITING,
)
from cloud_bridge.fleet.deliveries import meter_ids
from cloud_bridge.fleet.deployments import deploy_to
from cloud_bridge.fleet.keys import current_keys
from cloud_bridge.operations import audit
from firmware_py.errors import InputError
from firmware_py.model.bundle import Model, open_bundle
from models_export.export.packaging import package, shipped_model
from models_export.export.signing import SigningKey

_MAX_VERSION = 2**30  # What a faulty device claims to run must not use up the numbers.


def models(group: str | None = None) -> Select[ModelRow]:
    """Newest first."""
    query = select(ModelRow).order_by(ModelRow.id.desc())
    return query if group is None else query.filter_by(group=group)


def current_model(session: Session, group: str, kind: str) -> Model:
    """The fleet's, unless there is none or an earlier release trained it on other features."""
    row = session.scalar(models(group).filter_by(kind=kind, stage=FLEET).limit(1))
    shipped = shipped_model(kind)
    model = open_bundle(row.bundle, None) if row else shipped
    return model if model.feature_set == shipped.feature_set else shipped


def change_group(
    session: Session,
    group: Group,
    schedule: str,
    needs_approval: bool,
    canary_days: int,
    actor: str,
) -> None:
    if not 3 <= canary_days <= 28:
        raise InputError("canaries must run a model for 3 to 28 days, since scores take two")
    group.schedule = checks.choice(schedule, "the schedule", checks.SCHEDULES)
    group.needs_approval, group.canary_days = needs_approval, canary_days
    detail = f"{schedule}, {'' if needs_approval else 'no '}approval, {canary_days} canary days"
    audit.record(session, actor, "changed a group", group.name, detail)


def introduce(
    session: Session, model: Model, group: str, passed: bool, verdict: str, key: SigningKey
) -> ModelRow:
    """Keep a trained model whatever the gate said, and start it on its way if it passed."""
    row = _add(session, model, group, passed, verdict, key)
    if passed:
        _retire(session, row, [WAITING], HELD_BACK)
        if session.get_one(Group, group).needs_approval:
            _enter(session, row, WAITING, "passed the gate", audit.BRIDGE)
        else:
            _release(session, row, "passed the gate", audit.BRIDGE)
    else:
        row.note = "not enough better than the current model to pass the gate"
    return row


def approve(session: Session, model: ModelRow, actor: str) -> None:
    _expect(session, model, "approved", WAITING)
    _release(session, model, f"approved by {actor}", actor)


def decline(session: Session, model: ModelRow, actor: str) -> None:
    _expect(session, model, "declined", WAITING)
    _enter(session, model, HELD_BACK, f"declined by {actor}", actor)


def promote(session: Session, model: ModelRow, actor: str, why: str = "") -> None:
    """From the canaries to the whole group."""
    _expect(session, model, "promoted", CANARY)
    _to_fleet(session, model, why or f"promoted by {actor}", actor)


def roll_back(session: Session, model: ModelRow, reason: str, actor: str) -> None:
    """Within seconds, a running bridge signs the earlier weights anew: `finish_roll_backs`."""
    _expect(session, model, "rolled back", CANARY, FLEET)
    if model.restores == 0:
        raise InputError(f"model {model.id} is the shipped one, and there is none before it")
    _enter(session, model, ROLLING_BACK, checks.line(reason, "the reason"), actor)


def finish_roll_backs(session: Session, key: SigningKey) -> None:
    """Devices refuse older versions, so the earlier weights go out under a new one."""
    lock(session, "models")
    for bad in session.scalars(select(ModelRow).filter_by(stage=ROLLING_BACK)).all():
        first_bad = bad.restores or bad.id
        good = _predecessor(session, bad)
        weights = open_bundle(good.bundle, None) if good else shipped_model(bad.kind)
        origin = 0 if good is None else good.id if good.restores is None else good.restores
        verdict = f"the weights of {f'model {origin}' if origin else 'the shipped model'}"
        row = _add(session, weights, bad.group, True, verdict, key)
        row.restores, bad.stage = origin, ROLLED_BACK
        _retire(session, row, [WAITING, CANARY], HELD_BACK)
        _retire(session, row, [FLEET], SUPERSEDED)
        _enter(session, row, FLEET, f"replaces model {bad.id}", audit.BRIDGE)
        given = select(Deployment.meter_id).where(
            Deployment.kind == bad.kind, Deployment.model_id >= first_bad
        )
        deploy_to(session, row, _meters(row, Meter.id.in_(given)))


def sign_again(session: Session, key: SigningKey) -> None:
    """After a change of key, for the devices that have yet to be given these models."""
    lock(session, "models")
    offered = exists().where(Deployment.model_id == ModelRow.id)
    live = select(ModelRow).where(ModelRow.stage.in_([WAITING, CANARY, FLEET]) | offered)
    for row in session.scalars(live).all():
        _sign(row, open_bundle(row.bundle, None), key)


def _predecessor(session: Session, bad: ModelRow) -> ModelRow | None:
    """The last model that served before these weights, if their devices can run it."""
    served = (
        models(bad.group).filter_by(kind=bad.kind).where(ModelRow.id < (bad.restores or bad.id))
    )
    good = session.scalar(served.where(ModelRow.stage.in_([FLEET, SUPERSEDED])).limit(1))
    features = {open_bundle(row.bundle, None).feature_set for row in (good, bad) if row}
    return good if len(features) == 1 else None


def _add(
    session: Session, model: Model, group: str, passed: bool, verdict: str, key: SigningKey
) -> ModelRow:
    lock(session, "models")
    if key.public != current_keys(session).signing.public:
        raise InputError("the signing key was rotated meanwhile. Train again.")
    # After a restore from backup, devices may run versions that the database has never seen.
    used = [
        session.scalar(select(func.max(version)).where(version < _MAX_VERSION)) or 0
        for version in (ModelRow.id, MeterStatus.forecast_version, MeterStatus.end_use_version)
    ]
    row = ModelRow(id=max(used) + 1, kind=model.kind, group=group, promoted=passed, verdict=verdict)
    row.created_s = row.stage_s = int(time.time())
    _sign(row, model, key)
    session.add(row)
    session.flush()
    return row


def _sign(row: ModelRow, model: Model, key: SigningKey) -> None:
    versioned = copy(model)
    versioned.version = row.id
    update = package(versioned, key)
    row.bundle, row.onnx = update.bundle, update.onnx


def _release(session: Session, model: ModelRow, why: str, actor: str) -> None:
    _retire(session, model, [CANARY], HELD_BACK)
    canaries = _meters(model, Device.canary.is_(True))
    if session.scalar(canaries.limit(1)):
        _enter(session, model, CANARY, why, actor)
        deploy_to(session, model, canaries)
    else:
        _to_fleet(session, model, why, actor)


def _to_fleet(session: Session, model: ModelRow, why: str, actor: str) -> None:
    _retire(session, model, [FLEET], SUPERSEDED)
    _enter(session, model, FLEET, why, actor)
    deploy_to(session, model, _meters(model))


def _meters(model: ModelRow, *more: ColumnElement[bool]) -> Select[int]:
    return meter_ids(Device.group == model.group, ~Device.is_revoked, *more)


def _retire(session: Session, successor: ModelRow, stages: list[str], stage: str) -> None:
    others = models(successor.group).filter_by(kind=successor.kind)
    for row in session.scalars(
        others.where(ModelRow.stage.in_(stages), ModelRow.id < successor.id)
    ):
        row.stage, row.stage_s, row.note = stage, int(time.time()), f"model {successor.id} followed"


def _expect(session: Session, model: ModelRow, action: str, *stages: str) -> None:
    lock(session, "models")
    session.flush()
    session.refresh(model, ["stage"])
    if model.stage not in stages:
        stage = model.stage.replace("_", " ")
        raise InputError(f"model {model.id} cannot be {action} at its stage, which is: {stage}")


def _enter(session: Session, model: ModelRow, stage: str, why: str, actor: str) -> None:
    model.stage, model.stage_s, model.note = stage, int(time.time()), why
    detail = f"{model.kind} model {model.id} to {stage.replace('_', ' ')}: {why}"
    audit.record(session, actor, "moved a model", model.group, detail)
