"""A set of sequence numbers that stays small, because they come nearly in order."""

from bisect import bisect_right

# A full outbox drops records, which leaves gaps for good. A device sends its oldest records first,
# so a gap with this many later ones behind it will never be filled.
MAX_RUNS = 1024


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
        if len(runs) > 2 * MAX_RUNS:
            del runs[1:3]
