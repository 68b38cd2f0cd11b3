"""The board's half of the protocol: batches and health out, acknowledgements and commands in."""

from firmware_py.board.flash import Flash
from firmware_py.board.inbox import Inbox
from firmware_py.board.link import TIMEOUT_S, Link
from firmware_py.board.slots import LEAVE_FROM_BYTES
from firmware_py.board.station import Station
from firmware_py.errors import MessageError
from firmware_py.hints import Any, Callable
from firmware_py.model.signature import key_id
from firmware_py.wire import cbor, codec, envelopes, fields
from firmware_py.wire.commands import ModelUpdate, parse_command
from firmware_py.wire.health import Health, MeterHealth, encode_health
from firmware_py.wire.span import Span

_HEALTH_EVERY_S = 3 * 3600
_LAST_RESEND_S = 900


class Uplink:
    def __init__(
        self,
        flash: Flash,
        settings: dict[str, Any],
        station: Station,
        meter_health: Callable[[], MeterHealth],
    ) -> None:
        self._meter, self._station, self._meter_health = settings["meter"], station, meter_health
        self._link = Link(settings, self._greet, Inbox(flash, self._receive).take)
        self._uptime_s = self._health_at_s = 0
        self._resume()

    @property
    def is_busy(self) -> bool:
        return self._link.is_busy or (self._link.is_ready and self._uptime_s < self._answer_by_s)

    def wake(self) -> None:
        """There are new records."""
        self._may_have_records = True

    def poll(self, uptime_s: int, now_s: int) -> None:
        self._uptime_s = uptime_s
        self._link.poll(uptime_s)
        if not self._link.is_ready or self._link.is_busy:
            return
        if uptime_s >= self._health_at_s:
            self._health_at_s = uptime_s + _HEALTH_EVERY_S
            self._link.publish(envelopes.HEALTH, self._health(now_s))
        if self._may_have_records and uptime_s >= self._send_at_s:
            self._send_batch()

    def _greet(self) -> None:
        self._health_at_s = 0
        self._resume()

    def _resume(self) -> None:
        self._send_at_s = self._answer_by_s = 0
        self._resend_s, self._may_have_records = TIMEOUT_S, True

    def _send_batch(self) -> None:
        station = self._station
        entries = [(sequence, self._meter, wire) for sequence, wire in station.outbox.oldest()]
        self._may_have_records = bool(entries)
        if entries:
            self._link.publish(envelopes.RECORDS, envelopes.encode_batch(station.store, entries))
            self._answer_by_s = self._uptime_s + TIMEOUT_S
            self._send_at_s = self._uptime_s + self._resend_s
            self._resend_s = min(2 * self._resend_s, _LAST_RESEND_S)

    def _health(self, now_s: int) -> bytes:
        outbox, meters = self._station.outbox, {self._meter: self._meter_health()}
        key_ids = [key_id(key) for key in self._station.node.admission.keys]
        return encode_health(Health(now_s, outbox.queued, outbox.dropped, False, meters, key_ids))

    def _receive(self, topic: bytes, payload: Span) -> None:
        try:
            if topic == self._link.topic(envelopes.ACKS):
                store, sequences = envelopes.decode_ack(payload.read())
                if store == self._station.store and self._station.outbox.acknowledge(sequences):
                    self._resume()
                return
            message = cbor.loads(payload, codec.MAX_DEPTH, LEAVE_FROM_BYTES)
            meter, wire = fields.versioned(message, "the command", envelopes.VERSION, 2)
            command = parse_command(wire)
        except MemoryError:
            raise MessageError("it does not fit the memory") from None
        if meter != self._meter:
            raise MessageError("it is for another meter")
        del message, wire  # A history is long.
        self._station.obey(command)
        if isinstance(command, ModelUpdate):
            self._health_at_s = 0
        self.wake()
