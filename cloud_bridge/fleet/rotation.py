"""Hands the signing of models over to the spare key."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.statements import lock
from cloud_bridge.database.tables import Device
from cloud_bridge.fleet.keys import add_key, current_keys, key_file, secret_key
from cloud_bridge.fleet.rollout import sign_again
from cloud_bridge.operations import audit
from firmware_py.errors import InputError


def rotate_key(folder: DataFolder, actor: str, *, force: bool = False) -> None:
    """The spare takes over, a new spare is made, and the old key is destroyed."""
    with folder.database.write() as session:
        lock(session, "keys")
        old, spare = current_keys(session)
        if not force and (behind := without_the_spare(session)):
            raise InputError(
                f"{audit.name_some(behind)} would refuse every later model. Give them the "
                "model_keys that `bridge keys` prints, or revoke them, or pass --force."
            )
        sign_again(session, secret_key(folder.path, spare))
        add_key(session, folder.path)
        audit.record(session, actor, "rotated the signing key", "", f"to key {spare.number}")
    key_file(folder.path, old.number).unlink(missing_ok=True)


def without_the_spare(session: Session) -> list[str]:
    """The devices that take models now, and would not after a rotation."""
    signing, spare = current_keys(session).ids
    enrolled = select(Device.name, Device.key_ids).where(~Device.is_revoked)
    trusted = session.execute(enrolled.order_by(Device.name))
    return [name for name, ids in trusted if signing in ids and spare not in ids]
