"""The schema. Times are whole UTC seconds and volumes are whole millilitres."""

from cloud_bridge.database.tables.base import NEW_IDS, Base, Big, BigId, BigKey, Id, MeterKey, Point
from cloud_bridge.database.tables.devices import (
    Delivery,
    Device,
    Home,
    Meter,
    MeterStatus,
    Receipt,
    Reject,
)
from cloud_bridge.database.tables.forecasts import Adjustment, ForecastRow, Score
from cloud_bridge.database.tables.history import Correction, EventRow, HourRow, ImportedHour
from cloud_bridge.database.tables.models import Deployment, Group, KeyRow, ModelRow
from cloud_bridge.database.tables.operations import AlertRow, AuditEntry, Job, Webhook
from cloud_bridge.database.tables.zones import (
    Area,
    Holiday,
    Member,
    StorageLevel,
    WeatherHour,
    Zone,
    ZoneHour,
)

__all__ = [
    "NEW_IDS",
    "Adjustment",
    "AlertRow",
    "Area",
    "AuditEntry",
    "Base",
    "Big",
    "BigId",
    "BigKey",
    "Correction",
    "Delivery",
    "Deployment",
    "Device",
    "EventRow",
    "ForecastRow",
    "Group",
    "Holiday",
    "Home",
    "HourRow",
    "Id",
    "ImportedHour",
    "Job",
    "KeyRow",
    "Member",
    "Meter",
    "MeterKey",
    "MeterStatus",
    "ModelRow",
    "Point",
    "Receipt",
    "Reject",
    "Score",
    "StorageLevel",
    "WeatherHour",
    "Webhook",
    "Zone",
    "ZoneHour",
]
