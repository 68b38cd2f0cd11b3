from concurrent.futures import ThreadPoolExecutor

import pytest

from cloud_bridge.accounts import logins
from cloud_bridge.accounts.passwords import hash_password, is_password


@pytest.fixture
def guess(folder, monkeypatch):
    """Whether a wrong password was checked at all."""
    monkeypatch.setattr(logins, "is_password", lambda *_: False)  # Argon2 is slow on purpose.

    def guess(name, address):
        try:
            return logins.authenticate(folder.database, name, "wrong", address) is None
        except logins.Throttled:
            return False

    return guess


def test_guesses_sent_at_once_all_count(guess):
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(guess, ["ana"] * 24, ["192.0.2.1"] * 24)) <= 5
    assert guess("ana", "192.0.2.2")


def test_one_name_is_limited_across_addresses(guess):
    assert sum(guess("ana", f"192.0.2.{n}") for n in range(30)) == 25


def test_other_capitals_give_no_more_guesses(guess):
    assert sum(guess(name, "192.0.2.1") for name in ("ana", "Ana", "ANA") * 3) == 5


def test_one_ipv6_network_is_limited_across_names(guess):
    assert sum(guess(f"user-{n}", f"2001:db8::{n}") for n in range(55)) == 50


def test_a_password_is_hashed_with_argon2id_however_its_accents_were_typed():
    stored = hash_password("caf\u00e9 au lait please")
    assert stored.startswith("$argon2id$")
    assert is_password("cafe\u0301 au lait please", stored)
