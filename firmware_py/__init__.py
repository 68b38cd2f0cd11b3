"""All that a device computes, without I/O, for MicroPython and CPython alike."""

from firmware_py.exports import on_first_use

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.end_use.classes import END_USES as END_USES
    from firmware_py.errors import InputError as InputError
    from firmware_py.local_time import Calendar as Calendar
    from firmware_py.node import Node as Node
    from firmware_py.wire.records import Alert as Alert
    from firmware_py.wire.records import Event as Event
    from firmware_py.wire.records import Forecast as Forecast
    from firmware_py.wire.records import Hours as Hours

_HOMES = {
    "END_USES": "end_use.classes",
    "InputError": "errors",
    "Calendar": "local_time",
    "Node": "node",
    "Alert": "wire.records",
    "Event": "wire.records",
    "Forecast": "wire.records",
    "Hours": "wire.records",
}
__all__ = sorted(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)
