"""Alerts, jobs and the audit trail."""

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from cloud_bridge.database.tables.base import NEW_IDS, Base, Big, BigId, Point, PointId, TextKey

QUEUED, RUNNING, DONE, FAILED = "queued", "running", "done", "failed"
SKIPPED = "skipped"  # There is not enough history yet.


class AlertRow(Base):
    """A meter's alert or a zone's alarm."""

    __tablename__ = "alerts"
    __table_args__ = (UniqueConstraint("point_id", "kind", "opened_s"), NEW_IDS)
    id: Mapped[BigId]
    point_id: Mapped[PointId]
    kind: Mapped[str]
    opened_s: Mapped[Big] = mapped_column(index=True)
    resolved_s: Mapped[Big | None] = mapped_column(index=True)
    flow_ml_per_h: Mapped[Big]
    acknowledged_s: Mapped[Big | None]
    acknowledged_by: Mapped[str | None]
    announce_s: Mapped[Big | None] = mapped_column(index=True)  # When to try the webhook next.
    attempts: Mapped[int] = mapped_column(default=0)
    point: Mapped[Point] = relationship()


class Webhook(Base):
    __tablename__ = "webhooks"
    url: Mapped[TextKey]
    secret: Mapped[str]  # Signs each call, so it is kept as it is.
    called_s: Mapped[Big | None]
    error: Mapped[str | None]  # Of the last call.


class Job(Base):
    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("kind", "subject", "slot_s"), NEW_IDS)
    id: Mapped[BigId]
    kind: Mapped[str]
    subject: Mapped[str] = mapped_column(index=True)  # A zone, group or area by name, or empty.
    slot_s: Mapped[Big | None]  # The hour or day that a scheduled job is for.
    actor: Mapped[str]
    state: Mapped[str] = mapped_column(default=QUEUED, index=True)
    requested_s: Mapped[Big]
    started_s: Mapped[Big | None]
    finished_s: Mapped[Big | None]
    lease_s: Mapped[Big | None]  # Unless its bridge renews this, another takes the job over.
    attempts: Mapped[int] = mapped_column(default=0)
    result: Mapped[str] = mapped_column(default="")


class AuditEntry(Base):
    __tablename__ = "audit"
    id: Mapped[BigId]
    time_s: Mapped[Big]
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]  # Its name at the time. A zone, a device and a user may share one.
    point_id: Mapped[int | None] = mapped_column(
        ForeignKey("points.id", ondelete="SET NULL"), index=True
    )
    detail: Mapped[str]
