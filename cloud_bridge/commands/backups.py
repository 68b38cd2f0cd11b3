"""Commands that write and restore backups."""

from pathlib import Path

import typer

from cloud_bridge.commands.options import Data, opened
from models_export.progress import say

app = typer.Typer()


@app.command()
def backup(file: Path, data: Data) -> None:
    """Write the database, the keys and the settings to one file, while the bridge runs."""
    from cloud_bridge.backup import back_up

    with opened(data) as folder:
        print(f"{back_up(folder, file):,} rows and the keys are in {file}")


@app.command()
def restore(file: Path, data: Data) -> None:
    """Restore a backup into a new folder, or the empty database that its bridge.toml names."""
    from cloud_bridge import backup

    print(f"{backup.restore(file, data):,} rows and the keys are restored")
    if (old := data / backup.OLD_SETTINGS_FILE).exists():
        say(f"The old database and broker are not used. {old} names them.")
