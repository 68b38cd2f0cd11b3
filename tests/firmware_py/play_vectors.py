"""Runs on any interpreter: plays a CBOR file of readings through a node and prints its records.

Halfway, the node is stored and started again as a board does it.
"""

import binascii
import sys

from firmware_py.board.slots import LEAVE_FROM_BYTES
from firmware_py.hints import ON_BOARD
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire import cbor, codec
from firmware_py.wire.commands import parse_command


def play(raw):
    vectors = cbor.loads(raw, codec.MAX_DEPTH, LEAVE_FROM_BYTES if ON_BOARD else None)
    key, commands, start_s, step_s, totals_ml = vectors
    state, half = None, len(totals_ml) // 2
    for steps in (range(half), range(half, len(totals_ml))):
        node = Node(Calendar(), step_s)
        node.admission = Admission([parse_key(key)])
        for command in commands:
            yield from node.receive(parse_command(command))
        if state:
            node.restore(cbor.loads(state, codec.MAX_DEPTH, LEAVE_FROM_BYTES))
        for i in steps:
            yield from node.read(start_s + i * step_s, totals_ml[i])
        state = cbor.dumps(node.state())


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:  # noqa: PTH123
        for record in play(file.read()):
            print(binascii.hexlify(codec.encode(record.to_wire())).decode())
