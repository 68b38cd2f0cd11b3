"""A set of sequence numbers that stays small, because they come in runs."""

from bisect import bisect_right

# After an outage a board sends all its hours before the records between them, so each hour is a
# run with a gap that will yet be filled. This is more than ten years of hours.
MAX_RUNS = 2**17


class SequenceSet:
    """`runs` holds the start and the end, which is excluded, of each run in order."""

    def __init__(self, runs: list[int]) -> None:
        self.runs = list(runs)

    def __contains__(self, sequence: int) -> bool:
        return bisect_right(self.runs, sequence) % 2 == 1

    def add(self, sequence: int) -> None:
        runs, at = self.runs, bisect_right(self.runs, sequence)
        if at % 2:
            return
        joins_left = at > 0 and runs[at - 1] == sequence
        joins_right = at < len(runs) and runs[at] == sequence + 1
        edges = [sequence] * (not joins_left) + [sequence + 1] * (not joins_right)
        runs[at - joins_left : at + joins_right] = edges
        self.close_oldest_gaps(MAX_RUNS)

    def close_oldest_gaps(self, runs_left: int) -> bool:
        """Returns whether there were more runs. The numbers in those gaps now count as seen."""
        surplus = len(self.runs) - 2 * runs_left
        if surplus > 0:
            del self.runs[1 : 1 + surplus]
        return surplus > 0
