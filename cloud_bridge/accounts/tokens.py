"""Tokens for the API. A token can do what its user can, or only read that."""

import time

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.accounts.tables import Token, User
from cloud_bridge.credentials import digest, new_secret
from cloud_bridge.operations import audit
from firmware_py.errors import InputError

MAX_TOKENS = 20  # Of one user.
_PREFIX = "mc_"  # Lets a person or a scanner tell what a leaked secret is for.


def issue_token(
    session: Session,
    user: User,
    label: str,
    may_write: bool = False,
    actor: str = audit.COMMAND_LINE,
) -> str:
    """Returns the token, which cannot be shown again."""
    label = checks.line(label, "a token's label", 100)
    labels = [token.label for token in tokens_of(session, user)]
    if label in labels:
        raise InputError(f"{user.name} already has a token labelled {label}")
    if len(labels) >= MAX_TOKENS:
        raise InputError(f"{user.name} has the limit of {MAX_TOKENS} tokens. Revoke one first.")
    secret = _PREFIX + new_secret()
    token = Token(token_sha256=digest(secret), user_id=user.id, label=label)
    token.may_write, token.created_s = may_write, int(time.time())
    session.add(token)
    audit.record(session, actor, "issued an API token", user.name, label)
    return secret


def revoke_token(session: Session, user: User, label: str, actor: str = audit.COMMAND_LINE) -> None:
    token = next((token for token in tokens_of(session, user) if token.label == label), None)
    if token is None:
        raise InputError(f"{user.name} has no token labelled {label}")
    session.delete(token)
    audit.record(session, actor, "revoked an API token", user.name, label)


def tokens_of(session: Session, user: User) -> list[Token]:
    return list(session.scalars(select(Token).filter_by(user_id=user.id).order_by(Token.id)))


def find_token(session: Session, secret: str) -> Token | None:
    return session.scalar(select(Token).filter_by(token_sha256=digest(secret)))
