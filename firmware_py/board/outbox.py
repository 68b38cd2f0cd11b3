"""The records that the bridge has not acknowledged: on flash, in one queue for each worth.

Only the queues' ends are in memory. They are part of the checkpoint, so whatever was appended
after the last one does not exist after a power cut, and was never sent.
"""

import struct
from binascii import crc32

from firmware_py.board.flash import Flash
from firmware_py.hints import Any, Callable, Iterable
from firmware_py.wire import cbor
from firmware_py.wire.codec import MAX_DEPTH
from firmware_py.wire.records import Hours, Record

FILE_BYTES = 4096  # One erase block.
MIN_LIMIT_BYTES = 8 * FILE_BYTES
_RESERVE_BYTES = 96 * 1024  # Left free for checkpoints and models.
_HEAD_BYTES = 6  # A frame's length and CRC-32. A length of zero ends the file.
_BATCH_BYTES, _BATCH_RECORDS = 1024, 32
_NOT_APPENDED_BYTES = 1536


class Outbox:
    """Full at `limit_bytes`, or sooner on a full flash.

    It then drops the oldest records of the least worth, a file at a time.
    """

    def __init__(self, flash: Flash, limit_bytes: int, state: list[Any] | None = None) -> None:
        self._flash, self._limit_bytes = flash, limit_bytes
        self._sequence, self.dropped, ends = state or [0, 0, [[0, 0, 0]] * (Hours.WORTH + 1)]
        self._queues = [_Queue(flash, worth, *end) for worth, end in enumerate(ends)]
        self._new: list[tuple[int, bytes]] = []

    @property
    def queued(self) -> int:
        return sum(queue.count for queue in self._queues)

    def add(self, record: Record) -> bool:
        """Hold a record for the next commit. Returns whether that should be now."""
        self._sequence += 1
        body = cbor.dumps([self._sequence, record.to_wire()])
        if len(body) > FILE_BYTES - 2 * _HEAD_BYTES:
            self.dropped += 1
        else:
            self._new.append((record.WORTH, body))
        return sum(len(body) for _, body in self._new) > _NOT_APPENDED_BYTES

    def commit(self, save: Callable[[list[Any]], None]) -> None:
        """Append the new records, and have `save` make the state that covers them last."""
        for worth, queue in enumerate(self._queues):
            queue.append([body for its_worth, body in self._new if its_worth == worth])
        self._new = []
        room_bytes = self._used_bytes() + self._flash.free_bytes() - _RESERVE_BYTES
        limit_bytes = max(MIN_LIMIT_BYTES, min(self._limit_bytes, room_bytes))
        for queue in self._queues:
            while queue.count and self._used_bytes() > limit_bytes:
                self.dropped += queue.drop_file()
        save([self._sequence, self.dropped, [[q.head, q.tail, q.count] for q in self._queues]])
        for queue in self._queues:
            queue.sweep()

    def oldest(self) -> list[list[Any]]:
        """The next batch, most valuable first, as [sequence number, record in its wire form]."""
        entries, size = [], 0
        for queue in reversed(self._queues):
            self.dropped += queue.skip_damage()
            for body, _ in queue.frames():
                entries.append(cbor.loads(body, MAX_DEPTH))
                size += len(body)
                if size >= _BATCH_BYTES or len(entries) == _BATCH_RECORDS:
                    return entries
        return entries

    def acknowledge(self, sequences: list[int]) -> bool:
        """Whether any record left. No write is needed: the bridge drops what is sent again."""
        before = self.queued
        for queue in self._queues:
            for body, after in queue.frames():
                if cbor.loads(body, MAX_DEPTH)[0] not in sequences:
                    break
                queue.head, queue.count = after, queue.count - 1
        return self.queued < before

    def _used_bytes(self) -> int:
        return FILE_BYTES * sum(queue.files() for queue in self._queues)


class _Queue:
    """Frames from `head` to `tail`. A position is a file's number * FILE_BYTES + an offset."""

    def __init__(self, flash: Flash, worth: int, head: int, tail: int, count: int) -> None:
        self._flash, self._prefix = flash, f"outbox-{worth}."
        self.head, self.tail, self.count = head, tail, count
        self._first_file = head // FILE_BYTES
        for name in flash.names():  # What a power cut left behind.
            number = int(name[len(self._prefix) :]) if name.startswith(self._prefix) else None
            if number is not None and not self._first_file <= number <= tail // FILE_BYTES:
                flash.remove(name)

    def files(self) -> int:
        return self.tail // FILE_BYTES - self.head // FILE_BYTES + 1 if self.count else 0

    def append(self, bodies: list[bytes]) -> None:
        if not self.count:
            self._leave_file()
        while bodies:
            frames, room = b"", FILE_BYTES - self.tail % FILE_BYTES - _HEAD_BYTES
            while bodies and len(frames) + _HEAD_BYTES + len(bodies[0]) <= room:
                body = bodies.pop(0)
                frames += struct.pack(">HI", len(body), crc32(body)) + body
                self.count += 1
            offset = self.tail % FILE_BYTES
            with self._flash.open(self._name(self.tail), "r+b" if offset else "wb") as file:
                file.seek(offset)
                self._flash.write(file, frames + bytes(_HEAD_BYTES))
            self.tail = _next_file(self.tail) if bodies else self.tail + len(frames)

    def frames(self) -> Iterable[tuple[bytes, int]]:
        """Each record's bytes, and the position after it."""
        position = self.head
        while position < self.tail:
            body = self._frame_at(position)
            position = position + _HEAD_BYTES + len(body) if body else _next_file(position)
            if body:
                yield body, position

    def drop_file(self) -> int:
        end, before = min(self.tail, _next_file(self.head)), self.count
        for _, after in self.frames():
            if after > end:
                break
            self.count -= 1
        self.head = end
        return before - self.count + self.skip_damage()

    def skip_damage(self) -> int:
        """Give up the records that are counted but cannot be read, once no others are left."""
        for _ in self.frames():
            return 0
        lost, self.count = self.count, 0
        self._leave_file()
        return lost

    def sweep(self) -> None:
        while self._first_file < self.head // FILE_BYTES:
            self._flash.remove(self._name(self._first_file * FILE_BYTES))
            self._first_file += 1

    def _leave_file(self) -> None:
        """An empty queue moves on, because littlefs copies the block that it appends to."""
        self.head = self.tail = _next_file(self.tail - 1)

    def _frame_at(self, position: int) -> bytes:
        """Empty at the end of a file, and where it is damaged."""
        try:
            with self._flash.open(self._name(position)) as file:
                file.seek(position % FILE_BYTES)
                head = file.read(_HEAD_BYTES)
                body: bytes = file.read(min(FILE_BYTES, int.from_bytes(head[:2], "big")))
        except OSError:
            return b""
        return body if crc32(body) == int.from_bytes(head[2:], "big") else b""

    def _name(self, position: int) -> str:
        return f"{self._prefix}{position // FILE_BYTES}"


def _next_file(position: int) -> int:
    return (position // FILE_BYTES + 1) * FILE_BYTES
