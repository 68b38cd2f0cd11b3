"""Commands that manage users and their API tokens."""

from typing import Annotated, Literal

import typer

from cloud_bridge.commands.options import Data, opened

app = typer.Typer(help="Manage the portal's users and their API tokens.", no_args_is_help=True)


@app.command()
def add(
    name: str,
    data: Data,
    role: Literal["customer", "technician", "operator"] = "customer",
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE/METER", help="A customer's; may be repeated."),
    ] = None,
) -> None:
    """Add a user, and print their password."""
    from cloud_bridge.accounts.users import add_user
    from cloud_bridge.fleet.devices import known_meter

    with opened(data, may_be_new=True) as folder, folder.database.write() as session:
        meters = [known_meter(session, path) for path in meter or []]
        password = add_user(session, name, role, meters)
    print(password)


@app.command()
def reset(name: str, data: Data) -> None:
    """Print a new password for a user, log them out and revoke their tokens."""
    from cloud_bridge.accounts.users import reset_password, user_named

    with opened(data) as folder, folder.database.write() as session:
        password = reset_password(session, user_named(session, name))
    print(password)


@app.command()
def remove(name: str, data: Data) -> None:
    """Remove a user. The data of their meters stay."""
    from cloud_bridge.accounts.users import remove_user, user_named

    with opened(data) as folder, folder.database.write() as session:
        remove_user(session, user_named(session, name))


@app.command()
def token(
    name: str,
    label: Annotated[str, typer.Argument(help="What the token is for.")],
    data: Data,
    write: Annotated[bool, typer.Option("--write", help="Let it make changes too.")] = False,
) -> None:
    """Print a new API token, which sees what its user sees."""
    from cloud_bridge.accounts.tokens import issue_token
    from cloud_bridge.accounts.users import user_named

    with opened(data) as folder, folder.database.write() as session:
        secret = issue_token(session, user_named(session, name), label, write)
    print(secret)


@app.command()
def revoke(name: str, label: str, data: Data) -> None:
    """Revoke one of a user's API tokens."""
    from cloud_bridge.accounts.tokens import revoke_token
    from cloud_bridge.accounts.users import user_named

    with opened(data) as folder, folder.database.write() as session:
        revoke_token(session, user_named(session, name), label)
