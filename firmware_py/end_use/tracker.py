"""Turns the volumes between readings into classified events."""

import math

from firmware_py.arrays import pack
from firmware_py.end_use.classes import END_USES, OTHER
from firmware_py.end_use.draws import FEATURE_COUNT, FEATURE_SET, Draw, DrawCutter
from firmware_py.end_use.shares import Shares
from firmware_py.hints import Any, Sequence
from firmware_py.local_time import Calendar
from firmware_py.model.bundle import END_USE, Model, require_shape
from firmware_py.wire.commands import Command
from firmware_py.wire.records import Event, Record

MAX_STEP_S = 60
_MAX_SPAN_S = 2 * MAX_STEP_S  # One late or lost reading does not break an event.


class EndUseTracker:
    """Every millilitre that goes in comes out in exactly one event."""

    def __init__(self, calendar: Calendar, model: Model | None = None) -> None:
        self._calendar = calendar
        self._cutter, self._shares = DrawCutter(), Shares()
        self.model: Model | None = None
        if model:
            self.switch(model)

    def switch(self, model: Model) -> None:
        require_shape(model, END_USE, FEATURE_SET, FEATURE_COUNT, len(END_USES))
        self.model = model

    def set_calendar(self, calendar: Calendar) -> None:
        self._calendar = calendar

    def obey(self, command: Command) -> Sequence[Record]:
        return ()

    def add(self, start_s: int, end_s: int, volume_ml: int) -> Sequence[Record]:
        """Take the volume between two readings, and return the records that it completes."""
        if end_s - start_s > _MAX_SPAN_S:
            unseen = [Event(start_s, end_s, volume_ml, OTHER, 0, b"")] if volume_ml else []
            return list(self.finish()) + unseen
        draw = self._cutter.add(start_s, end_s, volume_ml)
        return (self._classify(draw),) if draw else ()

    def finish(self) -> Sequence[Record]:
        """Close what is still open, at the end of a trace."""
        draw = self._cutter.finish()
        return (self._classify(draw),) if draw else ()

    def shares(self, start_s: int, hours: int) -> dict[int, bytes]:
        return self._shares.weights(start_s, hours, self._calendar)

    def _classify(self, draw: Draw) -> Event:
        end_use, confidence = OTHER, 0
        if self.model:
            scores = self.model.net.run(draw.features)
            best = max(scores)
            end_use = scores.index(best)
            confidence = round(100 / sum(math.exp(score - best) for score in scores))
        features = pack(draw.features)
        event = Event(draw.start_s, draw.end_s, draw.volume_ml, end_use, confidence, features)
        self._shares.add(event, self._calendar)
        return event

    def state(self) -> list[Any]:
        return [self._cutter.state(), self._shares.state()]

    def restore(self, state: list[Any]) -> None:
        self._cutter.restore(state[0])
        self._shares.restore(state[1])
