"""Runs on any interpreter: plays a CBOR file of readings through a node and prints its records."""

import binascii
import sys

from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire import codec
from firmware_py.wire.commands import parse_command


def play(raw):
    key, commands, start_s, step_s, totals_ml = codec.decode(raw)
    node = Node(Calendar(), step_s, admission=Admission([parse_key(key)]))
    for command in commands:
        yield from node.receive(parse_command(command))
    for i, total_ml in enumerate(totals_ml):
        yield from node.read(start_s + i * step_s, total_ml)


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:  # noqa: PTH123
        for record in play(file.read()):
            print(binascii.hexlify(codec.encode(record.to_wire())).decode())
