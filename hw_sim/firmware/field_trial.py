"""Weeks in a board's life, with all that may go wrong in them, and the checks on the outcome."""

from collections.abc import Iterator
from functools import partial
from statistics import median_low
from typing import NamedTuple

import numpy as np

from firmware_py.board.ports.cues import CUT_POWER, OFFLINE, ONLINE, OPEN
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import END_USE, FORECAST
from hw_sim.firmware import reed
from hw_sim.firmware.bench import INTERVAL_S, ML_PER_PULSE, Bench
from hw_sim.firmware.unix_board import Report
from hw_sim.homes.household import Household
from hw_sim.homes.recording import flow_by_second
from models_export.progress import say
from models_export.series import Integers

MAX_GROWTH_BYTES, MAX_IDLE_BYTES = 2048, 64
_HOME_SEED, _FIRST_DAY = 2, 19_800
_PROBE_S, _CUT_S, _UPDATE_S, _OUTAGE_S = (hour * HOUR_S for hour in (3, 8, 12, 14))
_DARK_S, _UNSYNCED_S, _IDLE_SAMPLES = 300, 1200, 6
# The water is off while the idle board is measured, and around the power cut: no board can count
# pulses in the dark.
_STILL_AT_NIGHT = slice(_PROBE_S - 1800, _PROBE_S + 900)
_STILL_AT_CUT = slice(_CUT_S - 120, _CUT_S + _DARK_S + 30)


class Finding(NamedTuple):
    """`holds` is None for a figure that is only reported."""

    subject: str
    text: str
    holds: bool | None = None


class _Update(NamedTuple):
    kind: str
    version: int
    refusal: str


class FieldTrial:
    """The board starts without a network, and so without the time.

    Both models are updated after a tenth of the days. The link then fails for another tenth and
    a night, and on its last morning the power fails in the middle of a checkpoint. After seven
    tenths both models are updated again, on a heap that has had time to fragment.
    """

    def __init__(self, bench: Bench, days: int) -> None:
        self._bench, self._days, self._start_s = bench, days, bench.now_s
        self._outage_day = days // 10
        self._cut_day = 2 * self._outage_day + 1
        self._update_days = self._outage_day, max(self._cut_day, 7 * days // 10)
        self._home = Household(_HOME_SEED)
        self._pulses: Integers = np.zeros(DAY_S, np.int64)  # Of the present day, by second.
        self._day_s = self._played_s = self._start_s
        self._meter_ml = self._written_bytes = 0
        self._updates: list[_Update] = []
        self._heap_bytes: list[int] = []  # Since the last start.
        self._idle: list[Report] = []
        self._hour_us: list[int] = []
        self._update_us: list[int] = []
        self._steps_us: list[int] = []

    def run(self) -> list[Finding]:
        for day in range(self._days):
            say(f"day {day + 1} of {self._days}")
            self._play_day(day)
        bench, last_hour_s = self._bench, self._day_s + DAY_S - HOUR_S
        self._written_bytes += bench.run_until(self._day_s + DAY_S + 60).written_bytes
        bench.wait_for("the last hour", lambda: last_hour_s in bench.stored_hours_ml())
        return [*self._on_delivery(), *self._on_memory(), *self._on_cost()]

    def _play_day(self, day: int) -> None:
        self._day_s = self._start_s + day * DAY_S
        self._pulses = self._water(day)
        self._meter_ml += ML_PER_PULSE * int(self._pulses.sum())
        if day == 0:
            self._cue(_UNSYNCED_S, ONLINE)
        self._probe()
        if day == self._cut_day:
            self._cut_power()
        self._weigh_heap(9)
        if day in self._update_days:
            self._update_models()
        if day == self._outage_day:
            self._cue(_OUTAGE_S, OFFLINE)
        self._weigh_heap(15)
        self._weigh_heap(21)
        self._flow_until(DAY_S)

    def _water(self, day: int) -> Integers:
        flow_ml = flow_by_second(self._home, _FIRST_DAY + day).copy()
        flow_ml[_STILL_AT_NIGHT] = flow_ml[-INTERVAL_S:] = 0
        if day == self._cut_day:
            flow_ml[_STILL_AT_CUT] = 0
        pulses = np.diff(np.cumsum(flow_ml) // ML_PER_PULSE, prepend=0)
        return np.minimum(pulses, reed.MAX_PULSES_PER_S)

    def _flow_until(self, second: int) -> None:
        pulses = self._pulses[self._played_s - self._day_s : second]
        self._bench.board.play(reed.edges(self._played_s, pulses))
        self._played_s = self._day_s + second

    def _cue(self, second: int, cue: int) -> None:
        self._flow_until(second)
        self._bench.board.play([(1000 * self._played_s, cue)])

    def _report(self, second: int) -> Report:
        self._flow_until(second)
        return self._bench.run_until(self._played_s)

    def _weigh_heap(self, hour: int) -> None:
        self._heap_bytes.append(self._report(hour * HOUR_S + 605).heap_bytes)

    def _probe(self) -> None:
        self._report(_PROBE_S - 15)
        self._hour_us.append(self._report(_PROBE_S + 15).busy_us)
        self._weigh_heap(_PROBE_S // HOUR_S)
        for _ in range(_IDLE_SAMPLES):
            self._idle.append(self._report(self._played_s - self._day_s + INTERVAL_S))

    def _cut_power(self) -> None:
        bench = self._bench
        self._written_bytes += self._report(_CUT_S - 15).written_bytes
        self._cue(_CUT_S - 15, CUT_POWER)
        self._cue(_CUT_S + _DARK_S, OPEN)
        bench.board.expect("@cut")
        bench.board.close()
        bench.power_on(self._played_s)
        self._heap_bytes.clear()
        self._cue(_CUT_S + _DARK_S + _UNSYNCED_S, ONLINE)

    def _update_models(self) -> None:
        bench, last_hour_s = self._bench, self._day_s + _UPDATE_S - HOUR_S
        self._report(_UPDATE_S + 60)
        bench.wait_for("the last hour", lambda: last_hour_s in bench.stored_hours_ml(), self._step)
        for kind in (FORECAST, END_USE):
            version = bench.push_model(kind)
            self._steps_us = []
            bench.wait_for(f"a {kind} report", partial(bench.has_answered, kind), self._step)
            self._update_us.append(max(self._steps_us, default=0))
            self._updates.append(_Update(kind, version, bench.refusal(kind) or ""))

    def _step(self) -> None:
        second = min(self._played_s - self._day_s + INTERVAL_S, _OUTAGE_S)
        self._steps_us.append(self._report(second).busy_us)

    def _on_delivery(self) -> Iterator[Finding]:
        hours_ml, (events, events_ml) = self._bench.stored_hours_ml(), self._bench.stored_events()
        stored_ml, hours = sum(hours_ml.values()), 24 * self._days
        text = f"meter {self._meter_ml / 1000:,.1f} L, bridge {stored_ml / 1000:,.1f} L"
        yield Finding("litres", text, stored_ml == self._meter_ml)
        whole = set(hours_ml) == set(range(self._start_s, self._start_s + hours * HOUR_S, HOUR_S))
        yield Finding("hours", f"{len(hours_ml)} of {hours} stored", whole)
        text = f"{events:,} stored, of {events_ml / 1000:,.1f} L"
        last_day_ml = ML_PER_PULSE * int(self._pulses.sum())
        # The last of the water may be in an event that is still open.
        yield Finding("events", text, 0 <= stored_ml - events_ml <= last_day_ml)
        refusals = [update.refusal for update in self._updates if update.refusal]
        yield Finding("models", "; ".join(refusals) or "4 updates accepted", not refusals)
        noon_s = self._start_s + self._cut_day * DAY_S + _UPDATE_S
        forecast = self._bench.forecast(noon_s)
        version = forecast.model_version if forecast and forecast.start_s == noon_s else None
        text = f"forecasts go on with model {version}"
        yield Finding("power cut", text, version == self._updates[0].version)

    def _on_memory(self) -> Iterator[Finding]:
        half = len(self._heap_bytes) // 2
        early, late = max(self._heap_bytes[:half]), max(self._heap_bytes[half:])
        text = f"{early:,} B in use in the first half since the cut, {late:,} B in the second"
        yield Finding("heap", text, late - early <= MAX_GROWTH_BYTES)
        # The median, because a ping falls into some of the samples that are measured.
        idle_bytes = median_low(report.allocated_bytes for report in self._idle)
        yield Finding("idle sample", f"allocates {idle_bytes} B", idle_bytes <= MAX_IDLE_BYTES)

    def _on_cost(self) -> Iterator[Finding]:
        yield Finding("flash", f"{self._written_bytes // self._days:,} B written a day")
        sample_us = median_low(report.busy_us for report in self._idle)
        hour_ms, update_ms = median_low(self._hour_us) // 1000, median_low(self._update_us) // 1000
        text = f"{sample_us} µs an idle sample, {hour_ms} ms an hour's end, {update_ms} ms a model"
        yield Finding("time", text)
