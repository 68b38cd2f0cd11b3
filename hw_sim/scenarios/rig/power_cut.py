"""What a power cut leaves on the disk of a gateway, and on the flash of a board."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from edge.gateway import Gateway
from firmware_py.board.flash import Flash
from firmware_py.board.slots import Slots
from firmware_py.wire import codec
from hw_sim.firmware.failing_flash import FailingFlash, PowerCut


def cut_power(gateway: Gateway, mid_write: bool) -> None:
    """The gateway is closed, and its files are then put back as the cut would have left them."""
    store = gateway.config.store
    log = store.with_name(f"{store.name}-wal")
    left = {path: path.read_bytes() for path in (store, log)}
    if mid_write:
        gateway.store.write([meter.checkpoint() for meter in gateway.meters.values()])
        left[log] = _torn(left[log], log.read_bytes())
    gateway.close()
    for path, content in left.items():
        path.write_bytes(content)


def board_survives(folder: Path, state: list[Any]) -> bool:
    """Whether a board still has this state after the next one was cut off halfway."""
    folder.mkdir(exist_ok=True)
    saved = codec.decode(codec.encode(state))
    Slots(Flash(str(folder)), "state").save(saved)
    with suppress(PowerCut):
        Slots(FailingFlash(folder, len(codec.encode(state)) // 2), "state").save(saved[::-1])
    return Slots(Flash(str(folder)), "state").holds(saved)


def _torn(before: bytes, after: bytes) -> bytes:
    """Only the first half of the bytes that changed reached the disk."""
    changed = [i for i, byte in enumerate(after) if i >= len(before) or byte != before[i]]
    middle = changed[len(changed) // 2] if changed else 0
    return after[:middle] + before[middle:]
