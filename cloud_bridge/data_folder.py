"""What a bridge keeps on disk: its settings, its keys and, with SQLite, its database."""

from pathlib import Path

from cloud_bridge.database.connection import Database
from cloud_bridge.database.statements import lock
from cloud_bridge.defaults import LOOPBACK, MQTT_PORT
from cloud_bridge.fleet.enrolment import Enrolment
from cloud_bridge.fleet.keys import add_key, current_keys, has_keys, secret_key
from cloud_bridge.settings import SETTINGS_FILE, load_settings
from firmware_py.errors import InputError
from models_export.export.signing import SigningKey

DATABASE_FILE = "bridge.db"


class DataFolder:
    """Opening one starts a bridge there, or brings an earlier release's up to date."""

    def __init__(self, path: Path) -> None:
        self.path, self.database = path, open_database(path)
        self.settings = load_settings(path)
        with self.database.read() as session:
            is_new = not has_keys(session)
        if is_new:
            self._make_keys()

    @property
    def key(self) -> SigningKey:
        """The key that signs now, even if another process has just rotated it."""
        with self.database.read() as session:
            return secret_key(self.path, current_keys(session).signing)

    @property
    def model_keys(self) -> list[str]:
        """The public keys that devices are to trust."""
        with self.database.read() as session:
            return [key.public for key in current_keys(session)]

    def enrolment(self, embedded_port: int = MQTT_PORT) -> Enrolment:
        broker = self.settings.broker
        if broker is None:
            return Enrolment(LOOPBACK, embedded_port, False, self.model_keys)
        port = broker.device_port or broker.port
        return Enrolment(broker.host, port, bool(broker.ca_file), self.model_keys)

    def close(self) -> None:
        self.database.close()

    def _make_keys(self) -> None:
        with self.database.write() as session:
            lock(session, "keys")
            if not has_keys(session):  # Another bridge may have started at the same moment.
                add_key(session, self.path)
                add_key(session, self.path)


def open_database(path: Path) -> Database:
    """The database of the data folder at `path`. Both are made if they are not there."""
    make_folder(path)
    return Database(load_settings(path).database or path / DATABASE_FILE)


def make_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. --data names a folder.")
    path.mkdir(mode=0o700, parents=True, exist_ok=True)


def require_bridge(path: Path) -> None:
    if not any((path / name).exists() for name in (DATABASE_FILE, SETTINGS_FILE)):
        raise InputError(f"{path} holds no bridge. `bridge serve` or `device add` starts one.")
