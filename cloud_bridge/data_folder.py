"""What a bridge keeps on disk."""

from pathlib import Path

from sqlalchemy import select

from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import Device
from cloud_bridge.defaults import LOOPBACK, MQTT_PORT
from cloud_bridge.fleet.enrolment import Enrolment
from cloud_bridge.fleet.rollout import sign_again
from cloud_bridge.operations import audit
from cloud_bridge.settings import SETTINGS_FILE, load_settings
from firmware_py.errors import InputError
from models_export.export.signing import SigningKey

DATABASE_FILE, KEY_FILE, SPARE_KEY_FILE = "bridge.db", "signing-key.pem", "spare-key.pem"

_keys_by_pem: dict[bytes, SigningKey] = {}


class DataFolder:
    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. --data names a folder.")
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.path, self.settings = path, load_settings(path)
        self.database = Database(self.settings.database or path / DATABASE_FILE)
        if self.settings.database and not self._has_devices():
            self.require_keys()

    def require_keys(self) -> None:
        """A second machine must not make keys of its own, which no device would trust."""
        for name in (KEY_FILE, SPARE_KEY_FILE):
            if self.settings.database and not (self.path / name).exists():
                if self._has_devices():
                    raise InputError(f"{self.path} has no {name}. Copy it from the first bridge.")
                _open_key(self.path / name)

    @property
    def key(self) -> SigningKey:
        """The key that signs now, even if another process has just rotated it."""
        self.require_keys()
        return _open_key(self.path / KEY_FILE)

    @property
    def model_keys(self) -> list[str]:
        """Devices trust the spare key from the start, so that a rotation needs no visit."""
        return [self.key.public, _open_key(self.path / SPARE_KEY_FILE).public]

    def rotate_key(self, actor: str) -> None:
        """The spare key takes over, the old one is destroyed, and a new spare is made."""
        self.require_keys()
        spare = _open_key(self.path / SPARE_KEY_FILE)
        with self.database.write() as session:
            sign_again(session, spare)
            audit.record(session, actor, "rotated the signing key", "", f"to {spare.public[:16]}…")
        (self.path / SPARE_KEY_FILE).replace(self.path / KEY_FILE)
        _open_key(self.path / SPARE_KEY_FILE)

    def enrolment(self, embedded_port: int = MQTT_PORT) -> Enrolment:
        broker = self.settings.broker
        if broker is None:
            return Enrolment(LOOPBACK, embedded_port, False, self.model_keys)
        port = broker.device_port or broker.port
        return Enrolment(broker.host, port, bool(broker.ca_file), self.model_keys)

    def close(self) -> None:
        self.database.close()

    def _has_devices(self) -> bool:
        with self.database.read() as session:
            return session.scalar(select(Device.id).limit(1)) is not None


def require_bridge(path: Path) -> None:
    if not any((path / name).exists() for name in (DATABASE_FILE, SETTINGS_FILE)):
        raise InputError(f"{path} holds no bridge. `bridge serve` or `device add` starts one.")


def _open_key(path: Path) -> SigningKey:
    """Checking an RSA key is slow, so it is done again only when the file has changed."""
    if not path.exists():
        return SigningKey.open(path)
    if (pem := path.read_bytes()) not in _keys_by_pem:
        _keys_by_pem[pem] = SigningKey.open(path)
    return _keys_by_pem[pem]
