"""The model that each meter should run. It is offered until the meter answers."""

from sqlalchemy import BigInteger, Select, exists, literal, select, true, update
from sqlalchemy.orm import Session

from cloud_bridge.database.statements import insert_into
from cloud_bridge.database.tables import Deployment, Device, Meter, ModelRow
from cloud_bridge.database.tables.models import CANARY, FLEET
from cloud_bridge.fleet.deliveries import meter_ids, owe, owe_meter, settle
from firmware_py.wire.records import ModelReport


def deploy_to(session: Session, model: ModelRow, meters: Select[int]) -> None:
    """Meters that were given this model or a later one, which they would keep, are left alone."""
    session.flush()
    given = exists().where(
        Deployment.meter_id == Meter.id,
        Deployment.kind == model.kind,
        Deployment.model_id >= model.id,
    )
    others = meters.where(~given)
    owe(session, model.kind, others)
    rows = others.add_columns(literal(model.kind), literal(model.id)).where(true())
    insert = insert_into(session, Deployment).from_select(["meter_id", "kind", "model_id"], rows)
    fresh = {"model_id": model.id, "refusal": None}
    session.execute(insert.on_conflict_do_update(index_elements=["meter_id", "kind"], set_=fresh))


def catch_up(session: Session, device: Device) -> None:
    """Give a device's meters the models that its group runs."""
    stages = [FLEET, CANARY] if device.canary else [FLEET]
    live = select(ModelRow).where(ModelRow.group == device.group, ModelRow.stage.in_(stages))
    newest = {model.kind: model for model in session.scalars(live.order_by(ModelRow.id))}
    for model in newest.values():
        deploy_to(session, model, meter_ids(Device.id == device.id, ~Device.is_revoked))


def note_report(session: Session, meter_id: int, report: ModelReport) -> None:
    # In one statement, or the answer could be booked to a model that is deployed meanwhile.
    offered = update(Deployment).where(
        Deployment.meter_id == meter_id,
        Deployment.kind == report.kind,
        Deployment.model_id == literal(report.offered_version, BigInteger),
    )
    answered = offered.values(running_version=report.running_version, refusal=report.refusal)
    if session.scalar(answered.returning(Deployment.meter_id)):
        settle(session, report.kind, meter_id)


def offer_again(session: Session, deployment: Deployment) -> None:
    deployment.refusal = None
    owe_meter(session, deployment.kind, deployment.meter_id)
