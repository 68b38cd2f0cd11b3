"""Trains a group's next forecast model from its stored hours, and puts it before the gate."""

import time
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.connection import Database
from cloud_bridge.database.readings import measured_litres
from cloud_bridge.database.tables import Device, Meter, ModelRow
from cloud_bridge.fleet.deployments import deploy
from firmware_py.local_time import DAY_S
from firmware_py.model.bundle import FORECAST, Model, open_bundle
from models_export.conditions import Conditions
from models_export.evaluation.gate import judge
from models_export.export.packaging import package, shipped_model
from models_export.export.signing import SigningKey
from models_export.methods.method import TooLittleHistory
from models_export.training.forecast import train_forecast

HELD_OUT_DAYS = 14


def train_group(database: Database, group: str, key: SigningKey) -> ModelRow:
    """The model is kept whatever the verdict, and deployed only if it passed."""
    with database.read() as session:
        meters = session.scalars(select(Meter).join(Device).filter_by(group=group)).all()
        histories = [
            (series, Conditions(ZoneInfo(meter.device.timezone)))
            for meter in meters
            if (series := measured_litres(session, meter))
        ]
        current = _current_model(session, group)
    if not histories:
        raise TooLittleHistory(f"no meter of the group {group} has sent a measured hour")
    cut_s = max(series.end_s for series, _ in histories) - HELD_OUT_DAYS * DAY_S
    earlier = [(s.before(cut_s), conditions) for s, conditions in histories if s.start_s < cut_s]
    candidate = train_forecast(earlier, start=current)
    verdict = judge(candidate, current, histories)
    with database.write() as session:
        row = ModelRow(kind=FORECAST, group=group, created_s=int(time.time()), bundle=b"", onnx=b"")
        row.promoted, row.verdict = verdict.passed, str(verdict)
        session.add(row)
        session.flush()
        candidate.version = row.id
        update = package(candidate, key)
        row.bundle, row.onnx = update.bundle, update.onnx
        if row.promoted:
            row.stage = "fleet"
            deploy(session, row, meters)
    return row


def _current_model(session: Session, group: str) -> Model:
    query = select(ModelRow.bundle).filter_by(kind=FORECAST, group=group, promoted=True)
    bundle = session.scalar(query.order_by(ModelRow.id.desc()).limit(1))
    return open_bundle(bundle, None) if bundle else shipped_model(FORECAST)
