import pytest

from tests.release.surface import pinned, surface


@pytest.fixture(scope="module")
def offered():
    return surface()


def test_all_that_was_released_is_still_there(offered):
    made_optional = {f"{line}!" for line in offered}
    assert sorted(pinned() - offered - made_optional) == []


def test_nothing_becomes_public_unnoticed(offered):
    assert sorted(offered - pinned()) == [], "to keep these: python -m tests.release.surface"
