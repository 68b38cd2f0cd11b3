"""A forecast, and the totals and peaks that follow from it."""

from firmware_py.hints import Sequence
from firmware_py.local_time import HOUR_S

# Where p10 and p90 of a day's total lie from its expected value, in the sum of the hourly bands'
# widths; then those of its peak from the highest hourly p90, in the greatest width.
SMOOTH_DAYS, LUMPY_DAYS = (-0.25, 0.26, -0.8, 0.3), (-0.3, 0.3, -0.85, 1.2)


class Outlook:
    """Hourly values from `start_s`, in the unit that was learned."""

    def __init__(
        self,
        start_s: int,
        expected: list[float],
        p10: list[float],
        p90: list[float],
        day_factors: Sequence[float] = SMOOTH_DAYS,
    ) -> None:
        self.start_s, self.expected, self.p10, self.p90 = start_s, expected, p10, p90
        self.day_factors = day_factors

    @property
    def times_s(self) -> range:
        return range(self.start_s, self.start_s + len(self.expected) * HOUR_S, HOUR_S)

    def anchors(self, first: int = 0, end: int = 24) -> tuple[float, float, float, float]:
        """What `day_factors` count from and in: for the total, then for the peak."""
        widths = [high - low for low, high in zip(self.p10[first:end], self.p90[first:end])]
        # The errors of fewer hours have less chance to cancel.
        width = sum(widths) * (24 / len(widths)) ** 0.2
        return sum(self.expected[first:end]), width, max(self.p90[first:end]), max(widths)

    def day_bands(self, first: int = 0, end: int = 24) -> list[float]:
        """p10 and p90 of the total of these hours, then those of the greatest among them."""
        total, width, top, widest = self.anchors(first, end)
        low, high, peak_low, peak_high = self.day_factors
        return [
            max(0.0, total + min(low, 0.0) * width),
            total + max(high, 0.0) * width,
            max(max(self.p10[first:end]), top + min(peak_low, peak_high) * widest),
            top + max(peak_high, 0.0) * widest,
        ]
