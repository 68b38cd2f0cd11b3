"""Turns the volumes between readings into classified events and leak alerts."""

from math import exp

from firmware_py.end_use.alerts import LeakWatch
from firmware_py.end_use.classes import END_USES, IRRIGATION, OTHER, TAP, TOILET
from firmware_py.end_use.codes import flow_of
from firmware_py.end_use.joining import Joiner
from firmware_py.end_use.parts import FEATURE_COUNT, FEATURE_SET, PartFinder, net_inputs, shows_flow
from firmware_py.end_use.shapes import FLOW, FLOW_DOUBT, Part, rides_on_strong_flow
from firmware_py.end_use.shares import Shares
from firmware_py.hints import Any, Sequence
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.model.bundle import END_USE, Model, require_shape
from firmware_py.wire.commands import AwayUpdate, Command, SurveyUpdate
from firmware_py.wire.records import Event, Record

MAX_STEP_S = 60

_MIN_CONFIDENCE, _SURE = 30, 80
_RULED_OUT = -1e9
_NEGLIGIBLE = 50  # A score so far below the best has no odds that a 32-bit float could add.
_BLURRED = 5  # The doubt in the flow of a part of about eight readings.
_LEAST_SHARE, _LEAST_FLUSH_ML = {TAP: 0.1, TOILET: 0.25}, 2000
_MIN_TEACHING_ML = 250  # Nobody corrects a cupful, so its features would only fill the uplink.


class EndUseTracker:
    """Every millilitre that goes in comes out in exactly one event, some 80 minutes later."""

    def __init__(self, calendar: Calendar, model: Model | None = None) -> None:
        self._finder = PartFinder()
        self.pulse = self._finder.pulse
        self._joiner, self._shares = Joiner(), Shares()
        self._watch = LeakWatch(self._finder, self._shares, calendar)
        self._absent: list[int] = []
        self.model: Model | None = None
        if model:
            self.switch(model)

    def switch(self, model: Model) -> None:
        require_shape(model, END_USE, FEATURE_SET, FEATURE_COUNT, len(END_USES))
        self.model = model

    def set_calendar(self, calendar: Calendar) -> None:
        self._watch.calendar = calendar

    def obey(self, command: Command) -> Sequence[Record]:
        if isinstance(command, SurveyUpdate):
            self._absent = [use for use in command.absent if use != OTHER]
            self._watch.may_have_garden = IRRIGATION not in command.absent
        elif isinstance(command, AwayUpdate):
            self._watch.away_s = command.start_s, command.end_s
        return ()

    def add(self, start_s: int, end_s: int, volume_ml: int) -> Sequence[Record]:
        """Take the volume between two readings, and return the records that it completes."""
        finder = self._finder
        if not volume_ml and end_s < finder.due_s:
            return ()
        records: list[Record] = []
        if volume_ml and not shows_flow(end_s - start_s, volume_ml):
            records.append(Event(start_s, end_s, volume_ml, OTHER, 0, b""))
        elif volume_ml and (parts := finder.add(start_s, end_s, volume_ml)):
            self._name(parts, records)
        if end_s >= finder.due_s:
            self._name(finder.tick(end_s), records)
            self._give(self._joiner.release(finder.settled_until_s()), records)
            if finder.floor.is_fresh:
                records.extend(self._watch.check(end_s))
        return records

    def finish(self) -> Sequence[Record]:
        """Give out all that is still held, at the end of a trace."""
        records: list[Record] = []
        self._name(self._finder.finish(), records)
        self._give(self._joiner.release(self._finder.due_s + HOUR_S * 24), records)
        return records

    def shares(self, start_s: int, hours: int) -> dict[int, bytes]:
        """Empty while the pulses are too coarse to tell end uses: the forecast is of totals."""
        if self.pulse.is_too_coarse():
            return {}
        return self._shares.weights(start_s, hours, self._watch.calendar)

    def _name(self, parts: list[Part], records: list[Record]) -> None:
        for part in parts:
            for event in self._classify(part):
                if ended := self._joiner.add(event):
                    self._give((ended,), records)

    def _classify(self, part: Part) -> list[Event]:
        start_s, end_s, volume_ml, features = part
        sent = bytes((FEATURE_SET,)) + features if volume_ml >= _MIN_TEACHING_ML else b""
        event = Event(start_s, end_s, volume_ml, OTHER, 0, sent)
        if not self.model or self.pulse.is_too_coarse():
            return [event]
        odds = self._odds(self.model, features)
        event.confidence = round(100 / sum(odds))
        if event.confidence >= _MIN_CONFIDENCE:
            event.end_use = odds.index(1)
        if event.end_use in _LEAST_SHARE and features[FLOW_DOUBT] >= _BLURRED:
            return self._divided(event, odds)
        return [event]

    def _divided(self, event: Event, odds: list[float]) -> list[Event]:
        """Within a few readings, a flush and the hands washed during it show no step.

        The net is trained on shares of volume, so its odds say how much each of them took.
        """
        lesser, pulse_ml = TAP if event.end_use == TOILET else TOILET, self.pulse.ml
        share = odds[lesser] / sum(odds)
        piece_ml = round(odds[lesser] / (1 + odds[lesser]) * event.volume_ml / pulse_ml) * pulse_ml
        flush_ml = piece_ml if lesser == TOILET else event.volume_ml - piece_ml
        if share < _LEAST_SHARE[lesser] or not piece_ml or flush_ml < _LEAST_FLUSH_ML:
            return [event]
        event.volume_ml -= piece_ml
        return [event, Event(event.start_s, event.end_s, piece_ml, lesser, round(100 * share), b"")]

    def _odds(self, model: Model, features: bytes) -> list[float]:
        """Of each end use against the likeliest."""
        scores = model.net.run(net_inputs(features))
        for use in self._absent:
            scores[use] = _RULED_OUT
        if rides_on_strong_flow(features):
            scores[IRRIGATION] = _RULED_OUT  # Training holds too few such draws to teach this.
        best = max(scores)
        return [exp(score - best) if score >= best - _NEGLIGIBLE else 0 for score in scores]

    def _give(self, events: Sequence[Event], records: list[Record]) -> None:
        for event in events:
            records.append(event)
            self._shares.add(event, self._watch.calendar)
            if event.end_use == TOILET and event.confidence >= _SURE and event.features:
                self._watch.note_flush(int(HOUR_S * flow_of(event.features[1 + FLOW])))

    def _stages(self) -> tuple[Any, ...]:
        return self._finder, self._joiner, self._shares, self._watch

    def state(self) -> list[Any]:
        return [stage.state() for stage in self._stages()]

    def restore(self, state: list[Any]) -> None:
        for stage, stored in zip(self._stages(), state):
            stage.restore(stored)
