"""The commands that a node has obeyed, kept on flash. Its nets run from these very files."""

from firmware_py.board.flash import Flash
from firmware_py.board.slots import Slots, value_in
from firmware_py.hints import Any, Sequence
from firmware_py.model.bundle import Model, open_bundle
from firmware_py.node import Node
from firmware_py.wire.commands import Command, HistoryUpdate, ModelUpdate, parse_command
from firmware_py.wire.records import ModelReport, Record
from firmware_py.wire.span import Span

_PREFIX = "command-"


class KeptCommands:
    """The latest two of each subject: a kind of model, or another kind of command."""

    def __init__(self, flash: Flash) -> None:
        self._flash = flash
        self._open_files: dict[str, Any] = {}

    def shipped(self, kind: str) -> Model:
        file = self._hold(kind, self._flash.open(f"{kind}.cbor"))
        return open_bundle(Span(file, 0, file.seek(0, 2)), None)

    def replay(self, node: Node) -> None:
        """Where the latest model is refused, as after a change of keys, the one before stands."""
        for name in sorted({name[:-2] for name in self._flash.names() if name.startswith(_PREFIX)}):
            slots = Slots(self._flash, name)
            if not self._replay(node, slots.open()):
                self._replay(node, slots.open(1))

    def obey(self, node: Node, command: Command) -> Sequence[Record]:
        if isinstance(command, ModelUpdate):
            command.onnx = b""  # It is of no use to a board, so it is not kept.
        records = node.receive(command)
        if _is_refusal(records) or isinstance(command, HistoryUpdate):  # That is in the state.
            return records
        subject = command.kind if isinstance(command, ModelUpdate) else str(command.KIND)
        slots, wire = Slots(self._flash, _PREFIX + subject), command.to_wire()
        if not slots.holds(wire):
            slots.save(wire)
        model = node.model(subject)
        if model:  # It still runs from the message that brought it.
            kept: Any = parse_command(value_in(self._hold(subject, slots.open())))
            model.net = model.mlp = open_bundle(kept.bundle, None).mlp
        return records

    def _replay(self, node: Node, file: Any) -> bool:
        if file is None:
            return False
        command = parse_command(value_in(file))
        is_obeyed = not _is_refusal(node.receive(command))
        if is_obeyed and isinstance(command, ModelUpdate):
            self._hold(command.kind, file)
        else:
            file.close()
        return is_obeyed

    def _hold(self, subject: str, file: Any) -> Any:
        if subject in self._open_files:
            self._open_files[subject].close()
        self._open_files[subject] = file
        return file


def _is_refusal(records: Sequence[Record]) -> bool:
    for record in records:
        if isinstance(record, ModelReport) and record.refusal:
            print("refused a model:", record.refusal)
            return True
    return False
