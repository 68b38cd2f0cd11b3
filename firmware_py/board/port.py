"""What the application asks of the hardware, and of a meter."""

from firmware_py.board.debounce import Debouncer
from firmware_py.board.flash import Flash
from firmware_py.hints import Any, Callable, Protocol


class Port(Protocol):
    flash: Flash

    def ticks_ms(self) -> int:
        """Monotonic, and wrapping with TICKS_MASK."""

    def sleep(self, duration_ms: int, awaits_network: bool) -> None:
        """It may return early. Each call also tells the watchdog that the loop is alive."""

    def is_online(self, wifi: dict[str, str]) -> bool:
        """Whether the network is up. If not, keep trying to join it."""

    def set_time(self, utc_s: int) -> None:
        """For TLS, which checks a certificate's dates against the system's clock."""

    def watch_contact(self, pin: int, settle_ms: int) -> Debouncer: ...

    def open_line(self, modbus: dict[str, Any]) -> Callable[[bytes, int], bytes]:
        """A function that sends a frame and returns up to so many bytes of the answer."""

    def restart(self) -> None: ...


class Meter(Protocol):
    def read(self, uptime_s: int) -> int | None:
        """The total in millilitres, or None if the meter did not give it."""

    def save(self) -> None:
        """Make the last total outlive a power cut, if the meter does not keep it itself."""
