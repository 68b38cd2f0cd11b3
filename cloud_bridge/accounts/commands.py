"""The commands that manage users and their API tokens."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy.orm import Session

from cloud_bridge.accounts import tokens, users
from cloud_bridge.accounts.tables import User
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.demand.points import known_meter
from cloud_bridge.options import Data, existing

app = typer.Typer(help="Manage the portal's users and their API tokens.", no_args_is_help=True)


@app.command()
def add(
    name: str,
    data: Data,
    role: users.Role = "customer",
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE/METER", help="A customer's; may be repeated."),
    ] = None,
) -> None:
    """Add a user, and print their password."""
    with closing(DataFolder(data)) as folder, folder.database.write() as session:
        meters = [known_meter(session, path) for path in meter or []]
        password = users.add_user(session, name, role, meters)
    print(password)


@app.command()
def reset(name: str, data: Data) -> None:
    """Print a new password for a user, log them out and revoke their tokens."""
    with _user(data, name) as (session, user):
        password = users.reset_password(session, user)
    print(password)


@app.command()
def remove(name: str, data: Data) -> None:
    """Remove a user. The data of their meters stay."""
    with _user(data, name) as (session, user):
        users.remove_user(session, user)


@app.command()
def token(
    name: str,
    label: Annotated[str, typer.Argument(help="What the token is for.")],
    data: Data,
    write: Annotated[bool, typer.Option("--write", help="Let it make changes too.")] = False,
) -> None:
    """Print a new API token, which sees what its user sees."""
    with _user(data, name) as (session, user):
        secret = tokens.issue_token(session, user, label, write)
    print(secret)


@app.command()
def revoke(name: str, label: str, data: Data) -> None:
    """Revoke one of a user's API tokens."""
    with _user(data, name) as (session, user):
        tokens.revoke_token(session, user, label)


@contextmanager
def _user(data: Path, name: str) -> Iterator[tuple[Session, User]]:
    with closing(existing(data)) as folder, folder.database.write() as session:
        yield session, users.user_named(session, name)
