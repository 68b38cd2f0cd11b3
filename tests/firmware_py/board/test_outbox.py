from random import Random

import pytest

from firmware_py.board.flash import Flash
from firmware_py.board.outbox import Outbox
from firmware_py.board.slots import Slots
from firmware_py.wire.records import Event, Forecast, Hours
from hw_sim.firmware.failing_flash import FailingFlash, PowerCut


def start(flash, limit_bytes=10**6):
    slots = Slots(flash, "state")
    return Outbox(flash, limit_bytes, slots.load(lambda state: state)), slots


def records_of(hour):
    start_s = 3600 * hour
    events = [Event(start_s + i, start_s + i + 1, 500, 1, 90, bytes(40)) for i in range(4)]
    return [*events, Hours(start_s, 1, 2000, 0), Forecast(start_s, *[[9000] * 24] * 3, {}, 0)]


def drain(outbox):
    sent = []
    while batch := outbox.oldest():
        sent += batch
        outbox.acknowledge([sequence for sequence, _ in batch])
    return sent


@pytest.mark.parametrize("seed", range(4))
def test_through_power_cuts_the_committed_records_arrive_and_no_others(tmp_path, seed):
    rng, committed, arrived, hour = Random(seed), [], {}, 0
    for _ in range(15):
        outbox, slots = start(FailingFlash(tmp_path, rng.randrange(9000)))
        with pytest.raises(PowerCut):  # noqa: PT012
            while True:
                hour += 1
                for record in records_of(hour):
                    outbox.add(record)
                outbox.commit(slots.save)
                committed += [record.to_wire() for record in records_of(hour)]
                if rng.random() < 0.1:
                    for sequence, wire in drain(outbox):
                        assert arrived.setdefault(sequence, wire) == wire
    outbox, slots = start(Flash(str(tmp_path)))
    arrived.update(drain(outbox))
    outbox.commit(slots.save)
    assert [arrived[sequence] for sequence in sorted(arrived)] == committed
    assert (outbox.queued, outbox.dropped) == (0, 0)
    assert not list(tmp_path.glob("outbox*"))


@pytest.mark.parametrize("full", ["outbox", "flash"])
def test_when_full_it_drops_forecasts_then_events_and_counts_them(tmp_path, full):
    flash = Flash(str(tmp_path))
    if full == "flash":
        flash.free_bytes = lambda: 128 * 1024 - 4096 * len(list(tmp_path.glob("outbox*")))
    outbox, slots = start(flash, 32 * 1024 if full == "outbox" else 10**6)
    for hour in range(300):
        for record in records_of(hour):
            outbox.add(record)
        outbox.commit(slots.save)
    assert len(list(tmp_path.glob("outbox*"))) <= 8
    sent = [wire for _, wire in drain(outbox)]
    kinds = [wire[0] for wire in sent]
    assert kinds.count(Hours.KIND) == 300
    assert kinds.count(Forecast.KIND) <= 1
    assert [wire for wire in sent if wire[0] == Event.KIND][-1] == records_of(299)[3].to_wire()
    assert outbox.dropped == 6 * 300 - len(sent)


def test_a_damaged_file_costs_only_its_own_records_and_they_are_counted(tmp_path):
    outbox, slots = start(Flash(str(tmp_path)))
    for hour in range(400):
        outbox.add(Hours(3600 * hour, 1, 2000, 0))
    outbox.commit(slots.save)
    (tmp_path / "outbox-3.0").write_bytes(b"\xff" * 4096)
    sent = drain(outbox)
    assert sent[-1][0] == 400
    assert (outbox.queued, outbox.dropped) == (0, 400 - len(sent))


def test_a_record_stays_until_its_own_number_is_acknowledged(tmp_path):
    outbox, slots = start(Flash(str(tmp_path)))
    for hour in range(3):
        outbox.add(Hours(3600 * hour, 1, 2000, 0))
    outbox.commit(slots.save)
    outbox.acknowledge([1, 3, 99])
    assert [sequence for sequence, _ in outbox.oldest()] == [2, 3]
