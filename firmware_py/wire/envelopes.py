"""MQTT topics and the messages on them.

A device's records are numbered within its store, whose random id changes if the store is ever
lost. They stay in the outbox until the bridge acknowledges their numbers after its commit.
"""

from firmware_py.errors import InputError, MessageError
from firmware_py.hints import Any, Iterable
from firmware_py.wire import codec, fields
from firmware_py.wire.commands import Command, parse_command

VERSION = 1
PREFIX = "metercast/v1"
RECORDS, HEALTH = "records", "health"  # From a device.
ACKS, COMMANDS = "acks", "commands"  # To a device.
MAX_BATCH = 128

_NAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"


def check_name(name: Any, what: str) -> str:
    """Names of devices and meters stand in topics and URLs, so their alphabet is small."""
    if not isinstance(name, str) or not 0 < len(name) <= 64 or name.strip(_NAME_CHARACTERS):
        raise InputError(f"{what} must be 1 to 64 letters, digits, '-' or '_', not {name!r:.80}")
    return name


def topic(device: str, channel: str) -> str:
    return f"{PREFIX}/{device}/{channel}"


def split_topic(name: str) -> tuple[str, str]:
    """(device, channel)"""
    parts = name.split("/")
    if len(parts) != 4 or name != topic(parts[2], parts[3]):
        raise MessageError(f"the topic is not {topic('DEVICE', 'CHANNEL')}")
    return parts[2], parts[3]


def encode_batch(store: int, entries: Iterable[tuple[int, str, list[Any]]]) -> bytes:
    """`entries` holds (sequence number, meter, record in its wire form).

    Records of one meter whose numbers follow each other go as a run, which names both once.
    """
    runs: list[tuple[int, str, list[Any]]] = []
    for sequence, meter, wire in entries:
        if not runs or (runs[-1][0] + len(runs[-1][2]), runs[-1][1]) != (sequence, meter):
            runs.append((sequence, meter, []))
        runs[-1][2].append(wire)
    return codec.encode([VERSION, store, runs])


def decode_batch(raw: bytes) -> tuple[int, list[tuple[int, str, Any]]]:
    """Records stay in their wire form, so that a bad one does not hold up the others."""
    store, runs = fields.versioned(codec.decode(raw), "the batch", VERSION, 2)
    entries = []
    for run in fields.items(runs, "its runs", 1, MAX_BATCH):
        first, meter, wires = fields.items(run, "a run", 3)[:3]
        fields.items(wires, "a run's records", 1, MAX_BATCH)
        fields.integer(first, "sequence", 0, fields.MAX_INTEGER + 1 - len(wires))
        fields.text(meter, "meter")
        entries += [(sequence, meter, wire) for sequence, wire in enumerate(wires, first)]
    return fields.integer(store, "store"), fields.items(entries, "its records", 1, MAX_BATCH)


def encode_ack(store: int, sequences: Iterable[int]) -> bytes:
    return codec.encode([VERSION, store, list(sequences)])


def decode_ack(raw: bytes) -> tuple[int, list[int]]:
    store, sequences = fields.versioned(codec.decode(raw), "the acknowledgement", VERSION, 2)
    sequences = fields.items(sequences, "its sequences", 1, MAX_BATCH)
    return fields.integer(store, "store"), [fields.integer(n, "sequence") for n in sequences]


def encode_command(meter: str, command: Command) -> bytes:
    return codec.encode([VERSION, meter, command.to_wire()])


def decode_command(raw: bytes) -> tuple[str, Command]:
    meter, wire = fields.versioned(codec.decode(raw), "the command", VERSION, 2)
    return fields.text(meter, "meter"), parse_command(wire)
