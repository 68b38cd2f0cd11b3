import pytest

from firmware_py.board import slots
from firmware_py.board.flash import Flash
from firmware_py.board.slots import Slots
from firmware_py.errors import MessageError
from hw_sim.firmware.failing_flash import FailingFlash, PowerCut


def latest(folder, age=0):
    return Slots(Flash(str(folder)), "state").load(lambda value: value, age)


def test_a_cut_at_any_byte_of_a_write_leaves_the_value_before(tmp_path):
    flash = Flash(str(tmp_path))
    for value in ("first", "second"):
        Slots(flash, "state").save([value, 1])
    for lasts_bytes in range(len(b"\x82\x65third\x01") + 9):
        with pytest.raises(PowerCut):
            Slots(FailingFlash(tmp_path, lasts_bytes), "state").save(["third", 1])
        assert latest(tmp_path) == ["second", 1]
    Slots(flash, "state").save(["third", 1])
    assert (latest(tmp_path), latest(tmp_path, age=1)) == (["third", 1], ["second", 1])


def test_a_flipped_bit_gives_the_value_before(tmp_path):
    state = Slots(Flash(str(tmp_path)), "state")
    state.save("old")
    state.save("new")
    (tmp_path / "state.0").write_bytes((tmp_path / "state.0").read_bytes().replace(b"w", b"v"))
    assert latest(tmp_path) == "old"


def test_a_file_of_a_later_release_is_refused_rather_than_overwritten(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(slots, "FORMAT", 2)
        Slots(Flash(str(tmp_path)), "state").save("new")
    with pytest.raises(MessageError, match="format 2"):
        latest(tmp_path)


def test_it_knows_a_value_that_it_holds_already(tmp_path):
    state = Slots(Flash(str(tmp_path)), "state")
    assert not state.holds([bytes(5000)])
    state.save([bytes(5000)])
    assert state.holds([bytes(5000)])
    assert not state.holds([bytes(4999) + b"x"])
