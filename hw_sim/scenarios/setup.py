"""The part of a scenario's file that says what stands on the bench."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from edge.config import Flow, Interval
from edge.config_checks import check_timezone
from edge.sources.register_map import RegisterMap, Scale
from edge.toml_schema import Within, require
from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from hw_sim.meters.dials import Demand


@dataclass(frozen=True)
class MeterSetup(RegisterMap):
    wire: Literal["direct", "modbus-tcp", "modbus-rtu", "pulses", "wmbus"] = "direct"
    demand: Demand = "home"
    ml_per_count: Scale = 100
    address: Annotated[int, Within(0, 65000)] = 0
    start_litres: Annotated[float, Within(0, 10**11)] = 120_000
    interval_s: Interval = 10
    max_flow_ml_per_s: Flow = 20_000

    def __post_init__(self) -> None:
        require(HOUR_S % self.interval_s == 0, "interval_s must divide an hour evenly")


@dataclass(frozen=True)
class Setup:
    """`start` is a local time."""

    meter: MeterSetup = field(default_factory=MeterSetup)
    timezone: str = "Europe/Rome"
    start: str = "2025-06-02 06:00"
    seed: int = 4
    outbox_limit: Annotated[int, Within(1, 10**9)] = 200_000

    def __post_init__(self) -> None:
        check_timezone(self.timezone)
        require(self.start_s % self.meter.interval_s == 0, "start must fall on a reading")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def start_s(self) -> int:
        try:
            moment = datetime.fromisoformat(self.start)
        except ValueError as error:
            raise InputError('start must be a local time like "2025-06-02 06:00"') from error
        require(2021 <= moment.year <= datetime.now().year, "start must be from 2021 to this year")
        return int(moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp())
