"""What all tables share."""

from typing import Annotated, Any, ClassVar
from zoneinfo import ZoneInfo

from sqlalchemy import BigInteger, ForeignKey, Integer, MetaData
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Big = Annotated[int, mapped_column(BigInteger)]
Id = Annotated[int, mapped_column(primary_key=True)]
# SQLite numbers rows only in a column declared INTEGER, which has 64 bits there.
BigId = Annotated[
    int, mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
]
BigKey = Annotated[int, mapped_column(BigInteger, primary_key=True)]
TextKey = Annotated[str, mapped_column(primary_key=True)]
MeterKey = Annotated[
    int, mapped_column(ForeignKey("meters.id", ondelete="CASCADE"), primary_key=True)
]
PointKey = Annotated[
    int, mapped_column(ForeignKey("points.id", ondelete="CASCADE"), primary_key=True)
]
PointId = Annotated[int, mapped_column(ForeignKey("points.id", ondelete="CASCADE"))]

# For tables whose ids others hold on to. SQLite would give a deleted last row's id out again.
NEW_IDS = {"sqlite_autoincrement": True}


class Base(DeclarativeBase):
    # SQLite can only alter a constraint that has a name.
    metadata: ClassVar[Any] = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )


class Point(Base):
    """A meter or a zone: whatever has a history, forecasts, scores and alerts."""

    __tablename__ = "points"
    __table_args__: Any = NEW_IDS
    id: Mapped[Id]
    kind: Mapped[str]
    __mapper_args__: ClassVar[Any] = {"polymorphic_on": "kind", "polymorphic_abstract": True}  # type: ignore[misc]

    @property
    def path(self) -> str:
        """DEVICE/METER, or a zone's name."""
        raise NotImplementedError

    @property
    def place(self) -> tuple[str, str]:
        """(time zone, area)"""
        raise NotImplementedError

    @property
    def tz(self) -> ZoneInfo:
        return ZoneInfo(self.place[0])
