"""One meter between its source and the store: only real readings ever reach its node."""

import logging
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from edge.config import MeterConfig
from edge.meters.estimate import LoadEstimator
from edge.meters.telemetry import Telemetry
from edge.sources.source import Source
from edge.store import Checkpoint, subject
from firmware_py.board.clock import EARLIEST_S, Backlog
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import ESTIMATED, MANUAL, MEASURED, MISSING
from firmware_py.metering.register import NEW_LEVEL
from firmware_py.node import Node
from firmware_py.wire import fields
from firmware_py.wire.commands import Command
from firmware_py.wire.records import Event, Forecast, Hours, ModelReport, Record, parse_record

log = logging.getLogger(__name__)

STATE_FORMAT = 1
# How long a write is put off, to spare the flash. All else is written at once. A crash in between
# costs no water where the meter keeps the total, but only the detail of those events. Events
# normally go with their hour, since a message of their own would nearly double their size.
_EVENTS_WAIT_S, _PULSES_WAIT_S = HOUR_S + 300, 300
_MAX_UNSAVED = 500
_BACKLOG = 512


class Origin(IntEnum):
    """Where a present value comes from. The first four are Survalent's states."""

    PRIMARY, ALTERNATE, ESTIMATE, FAILED, MANUAL = range(5)


class Present(NamedTuple):
    flow_ml_per_h: int | None
    quality: int
    origin: Origin


class Meter:
    """`forecast` is the node's latest, and `manual_ml_per_h` an operator's override.

    While there is a `fault`, the node is given nothing and its state is not to be stored.
    """

    def __init__(self, config: MeterConfig, source: Source, node: Node) -> None:
        self.config, self.source = config, source
        self.estimator = LoadEstimator()
        self.alternate: Meter | None = None
        self.forecast: Forecast | None = None
        self.last_event: Event | None = None
        self.manual_ml_per_h: int | None = None
        self._backlog: Backlog | None = None
        self._slot = -1
        self._missed_at_s = self._saved_s = self._saved_ml = 0
        self._urgent = self._resumed = False
        self._said = ""  # The source's problem as it was logged, until the next reading.
        self.begin(node)

    def begin(self, node: Node) -> None:
        """Go on with a new node, and forget what the last one left unsaved."""
        self.node, self.fault = node, ""
        self.telemetry = Telemetry(node.register, self.config.interval_s)
        self._records: list[Record] = []
        self._commands: list[Command] = []

    def halt(self, fault: str) -> None:
        self.fault, self._backlog = fault, None
        self.telemetry = Telemetry(self.node.register, self.config.interval_s)

    @property
    def problem(self) -> str:
        """Why nothing is being booked, if that is so."""
        return self.fault or self.source.problem

    def ask(self, time_s: int) -> None:
        """Ask the source, once in each interval."""
        slot = time_s // self.config.interval_s
        if slot != self._slot:
            self._slot = slot
            self.source.ask(time_s)

    def collect(self, time_s: int) -> None:
        reading = self.source.take(time_s)
        if self.fault:
            return
        if reading and reading.time_s >= EARLIEST_S:  # Or it was under way when the clock was set.
            self._read(*reading)
        elif not self._missed_at_s:
            self._missed_at_s = time_s + self.telemetry.patience_s
        elif time_s > self._missed_at_s:
            self._missed_at_s = time_s + self.config.interval_s - 1
            self._keep(self.node.read(time_s, None), live=False)
            self._say(self.source.problem or "no reading")

    def hold(self, uptime_s: int) -> None:
        """In place of `collect`, while the clock is not set."""
        if (reading := self.source.take(uptime_s)) and not self.fault:
            self._backlog = self._backlog or Backlog(_BACKLOG)
            self._backlog.hold(*reading)

    def release(self, uptime_s: int, time_s: int) -> None:
        """The clock is set: book the readings that were held, at their true times."""
        if self._backlog:
            for reading in self._backlog.release(uptime_s, time_s):
                self._read(*reading)
        self._backlog = None

    def obey(self, command: Command) -> None:
        records = self.node.receive(command)
        self._keep(records, live=not self._said)
        refusals = [r.refusal for r in records if isinstance(r, ModelReport) and r.refusal]
        if refusals:
            log.warning("%s refused a model: %s", self.config.name, refusals[0])
        else:
            outdated = self.unsaved_like(command)[:-1]
            self._commands = [c for c in self._commands if c not in outdated] + [command]
        self._urgent = True

    def unsaved_like(self, command: Command) -> list[Command]:
        return [other for other in self._commands if subject(other) == subject(command)]

    def override(self, flow_ml_per_h: int | None) -> None:
        self.manual_ml_per_h, self._urgent = flow_ml_per_h, True

    def present(self, time_s: int) -> Present:
        """The first to be had of: an override, the meter, its alternate, and the estimate."""
        alternate = self.alternate.telemetry.flow_ml_per_h(time_s) if self.alternate else None
        for choice in (
            Present(self.manual_ml_per_h, MANUAL, Origin.MANUAL),
            Present(self.telemetry.flow_ml_per_h(time_s), MEASURED, Origin.PRIMARY),
            Present(alternate, MEASURED, Origin.ALTERNATE),
            Present(self.estimator.flow_ml_per_h(time_s), ESTIMATED, Origin.ESTIMATE),
        ):
            if choice.flow_ml_per_h is not None:
                return choice
        quality = self.telemetry.quality(time_s)
        return Present(None, MISSING if quality == MEASURED else quality, Origin.FAILED)

    def outlook_ml(self, time_s: int) -> list[int]:
        """What is left of the latest forecast, from the hour of `time_s`."""
        forecast = self.forecast
        if forecast is None or time_s < forecast.start_s:
            return []
        return forecast.expected_ml[(time_s - forecast.start_s) // HOUR_S :]

    def needs_saving(self, time_s: int) -> bool:
        waited_s = abs(time_s - self._saved_s)
        if self._urgent or (self._records and waited_s >= _EVENTS_WAIT_S):
            return True
        counted = not self.source.keeps_total and self.node.register.total_ml != self._saved_ml
        return counted and waited_s >= _PULSES_WAIT_S

    def checkpoint(self) -> Checkpoint:
        forecast = self.forecast.to_wire() if self.forecast else None
        own = [forecast, self.estimator.state(), self.manual_ml_per_h]
        state = [STATE_FORMAT, *own, *self.node.state()]
        return Checkpoint(self.config.name, state, self._records, self._commands)

    def saved(self, time_s: int) -> None:
        self._records, self._commands, self._urgent = [], [], False
        self._saved_s, self._saved_ml = time_s, self.node.register.total_ml

    def shed(self) -> int:
        """The store takes nothing: give up old forecasts, and beyond a cap the least valuable."""
        kept = [r for r in self._records if not isinstance(r, Forecast) or r is self.forecast]
        spare = sorted(kept, key=lambda record: record.WORTH)[: max(0, len(kept) - _MAX_UNSAVED)]
        before, spare_ids = len(self._records), set(map(id, spare))
        self._records = [record for record in kept if id(record) not in spare_ids]
        return before - len(self._records)

    def restore(self, state: list[Any] | None) -> None:
        """None if nothing has been stored yet."""
        manual = None
        if state:
            # The node's items follow flat, since one more level could pass the codec's depth.
            forecast, estimator, manual = fields.versioned(state, "the state", STATE_FORMAT, 3)
            self.node.restore(state[4:])
            self.estimator.restore(estimator)
            record = parse_record(forecast) if forecast else None
            self.forecast = record if isinstance(record, Forecast) else None
            self._saved_ml = self.node.register.total_ml
        if not self._resumed:  # After a halt, the source's count and the override are still right.
            self._resumed, self.manual_ml_per_h = True, manual
            self.source.resume(self._saved_ml)

    def _read(self, time_s: int, total_ml: int) -> None:
        register = self.node.register
        if time_s == register.time_s:
            return  # A repeated telegram.
        is_first = register.time_s is None
        records = self.node.read(time_s, total_ml)
        self.telemetry.note_reading(time_s)
        self._missed_at_s = time_s + self.telemetry.patience_s
        if records:
            self._keep(records, live=self.telemetry.quality(time_s) == MEASURED)
        # A dial can be caught up with after a crash only from a stored reading on the same level.
        if is_first or register.fault == NEW_LEVEL:
            self._urgent = True
        if self._said:
            self._say("")

    def _keep(self, records: Sequence[Record], live: bool) -> None:
        self._records += records
        for record in records:
            if isinstance(record, Event):
                self.last_event = record
                continue
            self._urgent = True
            if isinstance(record, Hours):
                self.estimator.note(record)
                self.telemetry.note_hours(record)
            elif isinstance(record, Forecast):
                self.forecast = record
                # A node forecasts on without readings. An estimate must end a day after them.
                if live:
                    self.estimator.follow(record)

    def _say(self, problem: str) -> None:
        if problem and not self._said:
            log.warning("%s: %s", self.config.name, problem)
        elif not problem:
            log.info("%s answers again", self.config.name)
        self._said = problem
