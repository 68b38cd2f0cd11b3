"""One meter's whole computation: readings, time and commands go in, and records come out."""

from firmware_py.end_use.tracker import MAX_STEP_S, EndUseTracker
from firmware_py.errors import MessageError, ModelError
from firmware_py.forecast.publisher import ForecastPublisher
from firmware_py.hints import Any, Sequence
from firmware_py.local_time import Calendar
from firmware_py.metering.hours import HourBook
from firmware_py.metering.register import Register
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import END_USE, FORECAST, Model
from firmware_py.wire import fields
from firmware_py.wire.commands import CalendarUpdate, Command, ModelUpdate
from firmware_py.wire.records import ModelReport, Record

STATE_FORMAT = 1
_MIN_GAP_S = 300


class Node:
    """A meter that is read every `interval_s` seconds. End uses need 60 s or less.

    `max_flow_ml_per_s`, `modulus_ml` and `resolution_ml` describe the register. A node keeps no
    clock and does no I/O: its host stores `state()` together with the records that led to it, and
    keeps the commands that it obeyed, to replay them before `restore` at the next start.
    """

    def __init__(
        self,
        calendar: Calendar,
        interval_s: int,
        *,
        models: Sequence[Model] = (),
        max_flow_ml_per_s: int = 5000,
        modulus_ml: int = 0,
        resolution_ml: int = 1000,
    ) -> None:
        self._max_gap_s = max(_MIN_GAP_S, interval_s * 3 // 2)
        self.admission = Admission()  # It trusts no key. A host that takes models sets its own.
        self.register = Register(max_flow_ml_per_s, modulus_ml, resolution_ml)
        self._hours = HourBook(self._max_gap_s)
        self._forecaster = ForecastPublisher(calendar, self._shares)
        self._end_uses = EndUseTracker(calendar) if interval_s <= MAX_STEP_S else None
        self._parts: list[ForecastPublisher | EndUseTracker] = [self._forecaster]
        if self._end_uses:
            self._parts.append(self._end_uses)
        for model in models:
            if model.kind == FORECAST or self._end_uses:
                self._user_of(model.kind).switch(model)

    def read(self, time_s: int, total_ml: int | None) -> Sequence[Record]:
        """Take the register's total at a time, or None if the meter did not answer."""
        since_s = self.register.time_s
        used_ml = None if total_ml is None else self.register.step(time_s, total_ml)
        if since_s is None or used_ml is None:
            # The hour may yet be completed; after the grace the forecast goes out without it.
            return self._forecaster.publish(time_s - self._max_gap_s)
        events = self._end_uses.add(since_s, time_s, used_ml) if self._end_uses else ()
        closed = self._hours.add(since_s, time_s, used_ml, self.register.quality)
        if not closed:
            return events
        records = list(events) + list(closed)
        for hours in closed:
            records.extend(self._forecaster.learn(hours))
        records.extend(self._forecaster.publish(time_s))
        return records

    def receive(self, command: Command) -> Sequence[Record]:
        if isinstance(command, ModelUpdate):
            return (self._switch(command),)
        if isinstance(command, CalendarUpdate):
            calendar = Calendar(offsets=command.offsets, holidays=command.holidays)
            for part in self._parts:
                part.set_calendar(calendar)
        return [record for part in self._parts for record in part.obey(command)]

    def model(self, kind: str) -> Model | None:
        try:
            return self._user_of(kind).model
        except ModelError:
            return None

    def model_version(self, kind: str) -> int:
        """0 until a model of this kind has been pushed."""
        model = self.model(kind)
        return model.version if model else 0

    def _shares(self, start_s: int, hours: int) -> dict[int, bytes]:
        return self._end_uses.shares(start_s, hours) if self._end_uses else {}

    def _switch(self, update: ModelUpdate) -> ModelReport:
        running, refusal = self.model_version(update.kind), ""
        try:
            model = self.admission.admit(update, running)
            if model.version > running:
                self._user_of(model.kind).switch(model)
        except ModelError as error:
            refusal = str(error)[:200]
        return ModelReport(update.kind, update.version, self.model_version(update.kind), refusal)

    def _user_of(self, kind: str) -> ForecastPublisher | EndUseTracker:
        if kind == FORECAST:
            return self._forecaster
        if kind == END_USE and self._end_uses:
            return self._end_uses
        raise ModelError(f"this meter runs no {kind} model")

    def state(self) -> list[Any]:
        """All that was learned, as plain data for CBOR."""
        return [
            STATE_FORMAT,
            self.register.state(),
            self._hours.state(),
            self._forecaster.state(),
            self._end_uses.state() if self._end_uses else None,
        ]

    def restore(self, state: list[Any]) -> None:
        """After a MessageError the node is half restored, and must be made anew."""
        register, hours, forecaster, end_uses = fields.versioned(
            state, "the node's state", STATE_FORMAT, 4
        )
        try:
            self.register.restore(register)
            self._hours.restore(hours)
            self._forecaster.restore(forecaster)
            if self._end_uses and end_uses:
                self._end_uses.restore(end_uses)
        except (TypeError, ValueError, LookupError) as error:
            raise MessageError(f"the node's state is damaged: {error}") from None
