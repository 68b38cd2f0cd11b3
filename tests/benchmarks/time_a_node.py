"""Runs on any interpreter: plays the vectors through a node, and prints what each task takes.

The figures are medians in microseconds, as JSON.
"""

import json
import sys
import time

from firmware_py.board.slots import LEAVE_FROM_BYTES
from firmware_py.hints import ON_BOARD
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire import cbor, codec
from firmware_py.wire.commands import parse_command

UPDATES = 5


def now_us():
    return time.ticks_us() if ON_BOARD else time.perf_counter() * 1e6


def timed_us(work, *arguments):
    began_us = now_us()
    work(*arguments)
    return now_us() - began_us


def medians_us(raw):
    vectors = cbor.loads(raw, codec.MAX_DEPTH, LEAVE_FROM_BYTES if ON_BOARD else None)
    key, commands, start_s, step_s, totals_ml = vectors
    spent_us = {}
    for _ in range(UPDATES):
        node = Node(Calendar(), step_s)
        node.admission = Admission([parse_key(key)])
        for update in map(parse_command, commands):
            task = f"model update, {update.kind}"
            spent_us.setdefault(task, []).append(timed_us(node.receive, update))
            assert node.model_version(update.kind) == update.version
    for i, total_ml in enumerate(totals_ml):
        time_s = start_s + i * step_s
        task = "sample, idle" if total_ml == totals_ml[i - 1] else "sample, with flow"
        task = task if time_s % HOUR_S else "hour, with its forecast"
        spent_us.setdefault(task, []).append(timed_us(node.read, time_s, total_ml))
    return {task: sorted(times_us)[len(times_us) // 2] for task, times_us in spent_us.items()}


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:  # noqa: PTH123
        print(json.dumps(medians_us(file.read())))
