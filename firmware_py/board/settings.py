"""The settings that `metercast board build` has checked and written."""

from firmware_py.board.flash import Flash
from firmware_py.hints import Any
from firmware_py.wire import codec, fields

FILE, FORMAT = "settings.cbor", 1


def load_settings(flash: Flash) -> dict[str, Any]:
    with flash.open(FILE) as file:
        (settings,) = fields.versioned(codec.decode(file.read()), FILE, FORMAT, 1)
    return fields.mapping(settings, FILE)
