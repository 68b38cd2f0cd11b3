"""What a device tells the bridge. Each record is stored there exactly once."""

from firmware_py.end_use.classes import END_USES, OTHER
from firmware_py.errors import MessageError
from firmware_py.hints import Any, Iterable
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import MISSING
from firmware_py.millilitres import apportion, by_hour
from firmware_py.wire import fields, packing
from firmware_py.wire.body import Body, parse_body

CONTINUOUS_FLOW, RUNNING_TOILET, BURST = "continuous_flow", "running_toilet", "burst"
USE_WHILE_AWAY, DEVIATION = "use_while_away", "deviation"

MAX_HORIZON_H = 168
MAX_SPAN_H = 10 * 366 * 24


class Record(Body):
    WORTH = 0  # A full outbox drops the records of least worth first.


class Hours(Record):
    """The volume from `start_s` to `end_s`: one whole hour, or several after a gap in readings."""

    KIND, WORTH = 0, 3

    def __init__(self, start_s: int, hours: int, volume_ml: int, quality: int) -> None:
        self.start_s, self.end_s = start_s, start_s + hours * HOUR_S
        self.volume_ml, self.quality = volume_ml, quality

    def each(self) -> Iterable[tuple[int, int]]:
        """(start, millilitres) of every hour."""
        return by_hour(self.start_s, self.end_s, self.volume_ml)

    def values(self) -> list[Any]:
        return [self.start_s, (self.end_s - self.start_s) // HOUR_S, self.volume_ml, self.quality]

    @classmethod
    def parse(cls, values: list[Any]) -> "Hours":
        fields.items(values, "an hours record", 4)
        return cls(
            _hour_start(values[0]),
            fields.integer(values[1], "count", 1, MAX_SPAN_H),
            fields.integer(values[2], "volume"),
            fields.integer(values[3], "quality", 0, MISSING),
        )


class Event(Record):
    """One use of one fixture. `end_use` indexes END_USES and `confidence` is in percent.

    `features` is what the classifier saw, kept so that a corrected label can train the next one.
    """

    KIND, WORTH = 1, 1

    def __init__(
        self,
        start_s: int,
        end_s: int,
        volume_ml: int,
        end_use: int,
        confidence: int,
        features: bytes,
    ) -> None:
        self.start_s, self.end_s, self.volume_ml = start_s, end_s, volume_ml
        self.end_use, self.confidence, self.features = end_use, confidence, features

    def values(self) -> list[Any]:
        duration_s = self.end_s - self.start_s
        label = [self.end_use, self.confidence, self.features]
        return [self.start_s, duration_s, self.volume_ml] + label

    @classmethod
    def parse(cls, values: list[Any]) -> "Event":
        fields.items(values, "an event record", 6)
        start_s = fields.timestamp(values[0], "start")
        return cls(
            start_s,
            start_s + fields.integer(values[1], "duration", 1, MAX_SPAN_H * HOUR_S),
            fields.integer(values[2], "volume"),
            fields.integer(values[3], "end use", 0, len(END_USES) - 1),
            fields.integer(values[4], "confidence", 0, 100),
            fields.blob(values[5], "features", 0, 256),
        )


class Forecast(Record):
    """Expected millilitres for each hour from `start_s`, with the 10th and 90th percentile.

    `total_band_ml` holds those percentiles of all hours' total, and `peak_band_ml` those of the
    greatest hour; either may be None. `shares` maps an end use to one weight for each hour. It is
    empty for a meter whose readings are too coarse to tell end uses.
    """

    KIND, WORTH = 2, 0

    def __init__(
        self,
        start_s: int,
        expected_ml: list[int],
        p10_ml: list[int],
        p90_ml: list[int],
        shares: dict[int, bytes],
        model_version: int,
        *,
        total_band_ml: list[int] | None = None,
        peak_band_ml: list[int] | None = None,
    ) -> None:
        self.start_s, self.expected_ml = start_s, expected_ml
        self.p10_ml, self.p90_ml = p10_ml, p90_ml
        self.shares, self.model_version = shares, model_version
        self.total_band_ml, self.peak_band_ml = total_band_ml, peak_band_ml

    @property
    def peak_s(self) -> int:
        """The start of the hour with the greatest expected use."""
        return self.start_s + self.expected_ml.index(max(self.expected_ml)) * HOUR_S

    def split_ml(self, hour: int) -> list[int]:
        """One hour's expected volume by end use. The parts add up to it exactly."""
        weights = [0] * len(END_USES)
        for end_use, by_hours in self.shares.items():
            weights[end_use] = by_hours[hour]
        if not any(weights):
            weights[OTHER] = 1
        return apportion(self.expected_ml[hour], weights)

    def values(self) -> list[Any]:
        rows = self.expected_ml, self.p10_ml, self.p90_ml, self.total_band_ml, self.peak_band_ml
        shares = {use: packing.without_zeros(weights) for use, weights in self.shares.items()}
        return [self.start_s, self.model_version, shares] + packing.in_steps(rows)

    @classmethod
    def parse(cls, values: list[Any]) -> "Forecast":
        fields.items(values, "a forecast record", 9)
        step_ml = fields.integer(values[3], "step", 1)
        hours = len(fields.items(values[4], "a forecast", 1, MAX_HORIZON_H))
        expected, p10, p90 = (packing.from_steps(row, hours, step_ml) for row in values[4:7])
        total, peak = (
            None if row is None else packing.from_steps(row, 2, step_ml) for row in values[7:9]
        )
        shares = {
            fields.integer(use, "end use", 0, len(END_USES) - 1): packing.with_zeros(packed, hours)
            for use, packed in fields.mapping(values[2], "shares").items()
        }
        start_s, version = _hour_start(values[0]), fields.integer(values[1], "model version")
        return cls(
            start_s, expected, p10, p90, shares, version, total_band_ml=total, peak_band_ml=peak
        )


class ModelReport(Record):
    """The answer to a model update: the version that now runs, and why if it is another."""

    KIND, WORTH = 3, 2

    def __init__(self, kind: str, offered_version: int, running_version: int, refusal: str) -> None:
        self.kind, self.offered_version = kind, offered_version
        self.running_version, self.refusal = running_version, refusal

    def values(self) -> list[Any]:
        return [self.kind, self.offered_version, self.running_version, self.refusal]

    @classmethod
    def parse(cls, values: list[Any]) -> "ModelReport":
        fields.items(values, "a model report", 4)
        return cls(
            fields.text(values[0], "model kind"),
            fields.integer(values[1], "offered version"),
            fields.integer(values[2], "running version"),
            fields.text(values[3], "refusal"),
        )


class Alert(Record):
    """A condition that began at `opened_s`. It is sent again with `resolved_s` when it ends.

    `flow_ml_per_h` is its size: a leak's flow, or how far use is above or below the forecast.
    """

    KIND, WORTH = 4, 2

    def __init__(
        self, kind: str, opened_s: int, resolved_s: int | None, flow_ml_per_h: int
    ) -> None:
        self.kind, self.opened_s, self.resolved_s = kind, opened_s, resolved_s
        self.flow_ml_per_h = flow_ml_per_h

    def values(self) -> list[Any]:
        return [self.kind, self.opened_s, self.resolved_s, self.flow_ml_per_h]

    @classmethod
    def parse(cls, values: list[Any]) -> "Alert":
        fields.items(values, "an alert", 4)
        return cls(
            fields.text(values[0], "alert kind", 32),
            fields.timestamp(values[1], "opened"),
            None if values[2] is None else fields.timestamp(values[2], "resolved"),
            fields.integer(values[3], "flow", -fields.MAX_INTEGER),
        )


def _hour_start(value: Any) -> int:
    start_s = fields.timestamp(value, "start")
    if start_s % HOUR_S:
        raise MessageError("start must be a whole UTC hour")
    return start_s


def parse_record(wire: Any) -> Record:
    record: Record = parse_body(wire, (Hours, Event, Forecast, ModelReport, Alert))
    return record
