"""Offers a promoted model to each meter until the meter answers."""

from collections.abc import Iterable

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Deployment, Device, Meter, ModelRow
from firmware_py.wire.commands import ModelUpdate
from firmware_py.wire.envelopes import COMMANDS, encode_command, topic
from firmware_py.wire.records import ModelReport

_RESEND_S = 10
_OFFERS_AT_ONCE = 100


def deploy(session: Session, model: ModelRow, meters: Iterable[Meter]) -> None:
    for meter in meters:
        target = Deployment(meter_id=meter.id, kind=model.kind, model_id=model.id)
        target.sent_s = target.refusal = None
        session.merge(target)


def due_offers(session: Session, now_s: int) -> list[tuple[str, bytes]]:
    """(topic, payload) to publish. An offer is repeated only to a device heard from since."""
    unanswered = select(Deployment).join(Meter).join(Device).where(Deployment.refusal.is_(None))
    again = (Device.last_seen_s >= Deployment.sent_s) & (Deployment.sent_s <= now_s - _RESEND_S)
    due = unanswered.where(or_(Deployment.sent_s.is_(None), again)).limit(_OFFERS_AT_ONCE)
    offers = []
    for deployment in session.scalars(due).all():
        deployment.sent_s, model, meter = now_s, deployment.model, deployment.meter
        update = ModelUpdate(model.kind, model.id, model.bundle, model.onnx)
        offers.append((topic(meter.device.name, COMMANDS), encode_command(meter.name, update)))
    return offers


def note_report(session: Session, meter: Meter, report: ModelReport) -> None:
    deployment = session.get(Deployment, (meter.id, report.kind))
    if deployment and deployment.model_id == report.offered_version:
        deployment.running_version, deployment.refusal = report.running_version, report.refusal
