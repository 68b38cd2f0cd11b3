"""A node with all that it keeps on flash: its state, the commands it obeyed, and the outbox."""

import gc
import os

from firmware_py.board.flash import Flash
from firmware_py.board.outbox import Outbox
from firmware_py.board.port import Meter
from firmware_py.board.slots import Slots
from firmware_py.hints import Any, Sequence
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import END_USE, FORECAST, Bundle, Model
from firmware_py.model.mlp import Mlp
from firmware_py.node import Node
from firmware_py.wire.commands import Command, HistoryUpdate, ModelUpdate, parse_command
from firmware_py.wire.records import Event, ModelReport, Record
from firmware_py.wire.span import Span

_KEPT = "command-"


class _InPlace(Admission):
    """Weeks of small allocations leave no room for a second net, so one takes the other's place."""

    running: Model | None = None
    has_overwritten = False

    def _load(self, bundle: Bundle, onnx: bytes) -> Model:
        if not (self.running and bundle.fits(self.running)):
            return bundle.model()
        self.has_overwritten = True
        return bundle.model(overwrite=self.running.mlp)


class Station:
    """Records become sendable only with the checkpoint of the state that made them.

    After a power cut the node therefore resumes where the bridge's knowledge can end, and books
    all water since then once.
    """

    def __init__(self, flash: Flash, settings: dict[str, Any], meter: Meter) -> None:
        self._flash, self._settings, self._meter = flash, settings, meter
        keys = [int.from_bytes(key, "big") for key in settings.pop("model_keys")]
        self._admission = _InPlace(keys, f"{settings['device']}/{settings['meter']}")
        self._checkpoints = Slots(flash, "checkpoint")
        self._start_node()
        fresh: list[Any] = [int.from_bytes(os.urandom(6), "big"), 0, None]
        self.store, self.last_s, outbox = self._checkpoints.load(self._restore) or fresh
        self.outbox = Outbox(flash, settings["outbox_bytes"], outbox)

    def read(self, time_s: int, total_ml: int | None) -> bool:
        """Returns whether there are new records to send."""
        if time_s < self.last_s:
            return False
        self.last_s = time_s
        records = self.node.read(time_s, total_ml)
        return bool(records) and self._queue(records, False)

    def start_over(self) -> None:
        """Forget what was learned, because it is stamped with times that are still to come."""
        del self.node
        self._start_node()
        self.last_s = 0

    def obey(self, command: Command) -> None:
        is_history = isinstance(command, HistoryUpdate)  # It lives on in the state.
        subject = command.kind if isinstance(command, ModelUpdate) else str(command.KIND)
        records = self._receive(command)
        if _refusal(records):
            if self._admission.has_overwritten:
                self._replay(subject)
        elif not is_history:
            slots, wire = Slots(self._flash, _KEPT + subject), command.to_wire()
            if not slots.holds(wire):
                slots.save(wire)
        self._queue(records, is_history)

    def _receive(self, command: Command) -> Sequence[Record]:
        admission = self._admission
        admission.running = (
            self.node.model(command.kind) if isinstance(command, ModelUpdate) else None
        )
        admission.has_overwritten = False
        gc.collect()
        return self.node.receive(command)

    def _queue(self, records: Sequence[Record], is_due: bool) -> bool:
        """Events wait for the hour's checkpoint, which spares the flash and the link."""
        for record in records:
            is_due = self.outbox.add(record) or is_due or not isinstance(record, Event)
        if is_due:
            self._meter.save()  # First, or the total could restart below the node's.
            self.outbox.commit(self._save)
        return is_due

    def _save(self, outbox: list[Any]) -> None:
        self._checkpoints.save([self.store, self.last_s, outbox, self.node.state()])

    def _restore(self, checkpoint: list[Any]) -> list[Any]:
        self.node.restore(checkpoint[3])
        return checkpoint[:3]

    def _start_node(self) -> None:
        settings = self._settings
        self.node = Node(
            Calendar(settings["offsets"]),
            settings["interval_s"],
            [self._shipped(FORECAST), self._shipped(END_USE)],
            self._admission,
            settings["max_flow_ml_per_s"],
            settings["modulus_ml"],
            settings["resolution_ml"],
        )
        for name in sorted({n[:-2] for n in self._flash.names() if n.startswith(_KEPT)}):
            self._replay(name[len(_KEPT) :])

    def _replay(self, subject: str) -> None:
        """Where a kept model is refused, as after a change of keys, the one before it stands."""
        slots = Slots(self._flash, _KEPT + subject)
        for age in (0, 1):
            if slots.load(lambda wire: not _refusal(self._receive(command_in(wire))), age):
                return
        model = self.node.model(subject)
        if model and not model.version:
            self._shipped(subject, model.mlp)

    def _shipped(self, kind: str, overwrite: Mlp | None = None) -> Model:
        with self._flash.open(f"{kind}.cbor") as file:
            return Bundle(Span(file, 0, file.seek(0, 2)), None).model(overwrite=overwrite)


def command_in(wire: Any) -> Command:
    """As `parse_command`, for a command whose model may still be on flash. It drops the ONNX."""
    if not isinstance(wire, list) or len(wire) < 5 or wire[0] != ModelUpdate.KIND:
        return parse_command(wire)
    bundle = wire[3]
    update: Any = parse_command(wire[:3] + [b"" if isinstance(bundle, Span) else bundle, b""])
    update.bundle = bundle
    return update  # type: ignore[no-any-return]


def _refusal(records: Sequence[Record]) -> str:
    for record in records:
        if isinstance(record, ModelReport) and record.refusal:
            print("refused a model:", record.refusal)
            return record.refusal
    return ""
