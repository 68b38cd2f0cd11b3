"""The measured flow of a meter, and whether it can be relied on now."""

import math

from firmware_py.metering.quality import MEASURED, MISSING, SUSPECT
from firmware_py.metering.register import REVERSE, WRAP, Register
from firmware_py.wire.records import Hours

_MIN_SPAN_S = 5  # Over less, the flow would show little but the dial's steps.
_SLACK_S = 5


class Telemetry:
    """Telemetry has failed when two readings in a row are overdue.

    `has_measured` says whether any reading has been trusted since the start.
    """

    def __init__(self, register: Register, interval_s: int) -> None:
        self._register = register
        self.patience_s = 2 * interval_s + _SLACK_S
        self.heard_s = self._since_s = self._booked_ml = 0
        self._flow_ml_per_h: int | None = None
        self._suspect_hour_ml: int | None = None
        self.has_measured = self._doubted = self._stuck = False

    def note_reading(self, time_s: int) -> None:
        """Call after the register has seen it."""
        register = self._register
        self._doubted = register.quality == SUSPECT or register.fault not in (0, WRAP, REVERSE)
        if self._doubted or time_s - self.heard_s > self.patience_s:
            self._since_s, self._flow_ml_per_h = 0, None  # A gap's mean is no present flow.
        if self._since_s and time_s - self._since_s >= _MIN_SPAN_S:
            used_ml = register.booked_ml - self._booked_ml
            self._flow_ml_per_h, self._since_s = 3600 * used_ml // (time_s - self._since_s), 0
        if not self._since_s and not self._doubted:
            self._since_s, self._booked_ml, self.has_measured = time_s, register.booked_ml, True
        self.heard_s = time_s

    def note_hours(self, hours: Hours) -> None:
        """A node tells of a flat line by suspect hours of one volume."""
        before_ml = self._suspect_hour_ml
        self._suspect_hour_ml = now_ml = hours.volume_ml if hours.quality == SUSPECT else None
        self._stuck = (
            before_ml is not None
            and now_ml is not None
            and math.isclose(before_ml, now_ml, rel_tol=0.001)
        )

    def quality(self, time_s: int) -> int:
        if not self.heard_s or time_s - self.heard_s > self.patience_s:
            return MISSING
        return SUSPECT if self._doubted or self._stuck else MEASURED

    def flow_ml_per_h(self, time_s: int) -> int | None:
        return self._flow_ml_per_h if self.quality(time_s) == MEASURED else None
