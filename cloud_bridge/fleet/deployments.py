"""The model that each meter should run. It is offered until the meter answers."""

from sqlalchemy import Select, exists, literal, select, true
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
        deploy_to(session, model, meter_ids(Device.id == device.id))


def note_report(session: Session, meter_id: int, report: ModelReport) -> None:
    deployment = session.get(Deployment, (meter_id, report.kind))
    if deployment and deployment.model_id == report.offered_version:
        deployment.running_version, deployment.refusal = report.running_version, report.refusal
        settle(session, report.kind, meter_id)


def offer_again(session: Session, deployment: Deployment) -> None:
    deployment.refusal = None
    owe_meter(session, deployment.kind, deployment.meter_id)
