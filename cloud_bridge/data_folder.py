"""What a bridge keeps on disk."""

from pathlib import Path

from cloud_bridge.database.connection import Database
from cloud_bridge.settings import load_settings
from models_export.export.signing import SigningKey


class DataFolder:
    def __init__(self, path: Path) -> None:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.settings = load_settings(path)
        self.database = Database(self.settings.database or path / "bridge.db")
        self.key = SigningKey.open(path / "signing-key.pem")

    def close(self) -> None:
        self.database.close()
