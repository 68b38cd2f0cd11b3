"""A node with all that it keeps on flash: its state, the commands it obeyed, and the outbox."""

import os

from firmware_py.board.commands import KeptCommands
from firmware_py.board.flash import Flash
from firmware_py.board.outbox import Outbox
from firmware_py.board.port import Meter
from firmware_py.board.slots import Slots
from firmware_py.hints import Any, Sequence
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import END_USE, FORECAST
from firmware_py.node import Node
from firmware_py.wire.commands import Command, HistoryUpdate
from firmware_py.wire.records import Event, Record


class Station:
    """Records become sendable only with the checkpoint of the state that made them.

    After a power cut the bridge therefore knows nothing that the node has forgotten, and the
    water since the checkpoint is booked once.
    """

    def __init__(self, flash: Flash, settings: dict[str, Any], meter: Meter) -> None:
        self._flash, self._settings, self._meter = flash, settings, meter
        self._commands = KeptCommands(flash)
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
        self._queue(self._commands.obey(self.node, command), isinstance(command, HistoryUpdate))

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
            Calendar(offsets=settings["offsets"]),
            settings["interval_s"],
            models=[self._commands.shipped(FORECAST), self._commands.shipped(END_USE)],
            max_flow_ml_per_s=settings["max_flow_ml_per_s"],
            modulus_ml=settings["modulus_ml"],
            resolution_ml=settings["resolution_ml"],
        )
        keys = [int.from_bytes(key, "big") for key in settings["model_keys"]]
        self.node.admission = Admission(keys, f"{settings['device']}/{settings['meter']}")
        self._commands.replay(self.node)
