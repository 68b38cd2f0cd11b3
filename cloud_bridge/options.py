"""What the bridge's commands have in common."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy.orm import Session

from cloud_bridge.data_folder import DataFolder

Data = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder of the settings, keys and database.")
]


@contextmanager
def transaction(data: Path) -> Iterator[Session]:
    with closing(DataFolder(data)) as folder, folder.database.write() as session:
        yield session
