"""Runs on any interpreter: a node that has played the vectors, and the tasks to time it at.

As a program it does each task that standard input names, and answers with an empty line.
"""

import sys

from firmware_py.board.slots import LEAVE_FROM_BYTES
from firmware_py.hints import ON_BOARD
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire import cbor, codec
from firmware_py.wire.commands import parse_command
from firmware_py.wire.records import Forecast

SAMPLES = 1000  # Of one second, so that the best round holds no hour's end.


class Tasks:
    def __init__(self, raw):
        vectors = cbor.loads(raw, codec.MAX_DEPTH, LEAVE_FROM_BYTES if ON_BOARD else None)
        key, commands, start_s, step_s, totals_ml = vectors
        self._node = Node(Calendar(), step_s)
        self._node.admission = Admission([parse_key(key)])
        self._updates = [parse_command(command) for command in commands]
        self.both_model_updates()
        self._time_s, self._total_ml = start_s - step_s, totals_ml[0]
        for total_ml in totals_ml:
            self._read(step_s, total_ml - self._total_ml)

    def idle_samples(self):
        for _ in range(SAMPLES):
            self._read(1, 0)

    def samples_with_flow(self):
        for second in range(SAMPLES):
            self._read(1, 100 + second % 3)

    def an_hour_and_its_forecast(self):
        records = [record for _ in range(12) for record in self._read(300, 0)]
        assert any(isinstance(record, Forecast) for record in records)

    def both_model_updates(self):
        for update in self._updates:
            (report,) = self._node.receive(update)
            assert not report.refusal

    def _read(self, elapsed_s, used_ml):
        self._time_s += elapsed_s
        self._total_ml += used_ml
        return self._node.read(self._time_s, self._total_ml)


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:  # noqa: PTH123
        tasks = Tasks(file.read())
    print()
    while name := sys.stdin.readline().strip():
        getattr(tasks, name)()
        print()
