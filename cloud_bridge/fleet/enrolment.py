"""What a technician copies into a new device's configuration."""

from collections.abc import Sequence
from dataclasses import dataclass

from cloud_bridge.database.tables import Device


@dataclass(frozen=True)
class Enrolment:
    """Where devices find the broker, and the public keys that they are to trust."""

    host: str
    port: int
    tls: bool
    model_keys: Sequence[str]

    @property
    def trusted_keys(self) -> str:
        return "model_keys = [\n" + "".join(f'    "{key}",\n' for key in self.model_keys) + "]\n"

    def configuration(self, device: Device, password: str) -> str:
        """The head of a gateway's TOML file."""
        return (
            f'device = "{device.name}"\ntimezone = "{device.timezone}"\n{self.trusted_keys}\n'
            f'[broker]\nhost = "{self.host}"\nport = {self.port}\npassword = "{password}"\n'
        ) + ('ca_file = "ca.crt"\n' if self.tls else "")
