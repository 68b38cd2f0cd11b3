import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import event

from cloud_bridge import metrics
from cloud_bridge.database.tables import AlertRow, Device, EventRow, HourRow, Receipt, Reject
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.fleet.devices import device_named, revoke
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.mqtt import ingest as ingest_module
from cloud_bridge.mqtt.ingest import Message, ingest_all
from cloud_bridge.mqtt.rows import PendingRows
from firmware_py.wire.envelopes import HEALTH, RECORDS, decode_ack, encode_batch
from firmware_py.wire.health import Health, MeterHealth, encode_health
from firmware_py.wire.records import Alert, Event, Hours, ModelReport
from models_export.export.packaging import shipped_model
from tests.cloud_bridge.fleets import MONDAY, Site, flat_forecast, ingest, stored

FIRST, SECOND = (1, "m", Hours(3600, 1, 10, 0).to_wire()), (2, "m", Hours(7200, 1, 20, 0).to_wire())


@pytest.fixture
def database(folder):
    Site(folder.database, "site")
    return folder.database


def test_repeated_and_reordered_records_are_stored_once_and_acknowledged_each_time(database):
    for batch in ([SECOND], [FIRST, SECOND, FIRST], [FIRST]):
        ack = ingest(database, "site", encode_batch(77, batch))
        assert decode_ack(ack) == (77, [entry[0] for entry in batch])
    assert stored(database, HourRow.volume_ml) == [10, 20]
    assert stored(database, Receipt.store) == [77]


def test_workers_that_hold_copies_of_the_same_batches_store_them_once(database):
    Site(database, "other")
    batches = [encode_batch(77, [(n, "new", Hours(0, 1, 1, 0).to_wire())]) for n in range(12)]

    def work(seed):
        messages = [Message(name, RECORDS, b, 0) for name in ("site", "other") for b in batches]
        random.Random(seed).shuffle(messages)
        for first in range(0, 24, 4):
            ingest_all(database, messages[first : first + 4])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert stored(database, HourRow.volume_ml) == [12, 12]


def test_a_failed_commit_is_not_acknowledged_and_the_resend_is_stored(database):
    def full_disk(_):
        raise OSError("no space left")

    event.listen(database.engine, "commit", full_disk, once=True)
    with pytest.raises(OSError, match="no space"):
        ingest(database, "site", encode_batch(77, [FIRST]))
    database.engine.dispose()
    assert ingest(database, "site", encode_batch(77, [FIRST]))
    assert stored(database, HourRow.volume_ml) == [10]


def test_what_is_malformed_is_counted_and_set_aside_and_holds_up_nothing(database):
    counted = metrics.REGISTRY.get_sample_value("metercast_rejects_total")
    bad = [(3, "m", [0, "noon"]), (4, "a/b", FIRST[2]), (5, "m", Hours(0, 1, 2**53, 0).to_wire())]
    acks = ingest_all(
        database,
        [
            Message("site", RECORDS, b"\xff", 0),
            Message("site", HEALTH, b"", 0),
            Message("stranger", RECORDS, encode_batch(77, [FIRST]), 0),
            Message("site", RECORDS, encode_batch(77, [*bad, SECOND]), 0),
        ],
    )
    assert [(name, decode_ack(ack)[1]) for name, ack in acks] == [("site", [3, 4, 5, 2])]
    assert stored(database, HourRow.volume_ml) == [20]
    assert stored(database, Reject.device) == ["site"] * 5 + ["stranger"]
    assert metrics.REGISTRY.get_sample_value("metercast_rejects_total") == counted + 6


def test_damaged_messages_never_stop_ingest_or_surprise_it(database):
    records = [Event(9, 99, 5, 1, 90, b"x"), flat_forecast(0, 9), Alert("burst", 5, None, 7)]
    batch = encode_batch(7, [(n, "m", record.to_wire()) for n, record in enumerate(records)])
    health = encode_health(Health(5, 1, 0, True, {"m": MeterHealth(5, 5, 5, 0, 1, 1)}))
    rng, messages = random.Random(1), []
    for channel, payload in [(RECORDS, batch), (HEALTH, health)] * 150:
        damaged = bytearray(payload)
        damaged[2] = rng.randrange(24) if channel == RECORDS else damaged[2]  # A new store.
        damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        messages.append(Message("site", channel, bytes(damaged), 0))
    ingest_all(database, [*messages, Message("site", RECORDS, encode_batch(77, [FIRST]), 0)])
    assert 10 in stored(database, HourRow.volume_ml)
    assert not [reason for reason in stored(database, Reject.reason) if "be stored" in reason]


def test_a_message_that_breaks_the_bridge_takes_no_other_with_it(database, monkeypatch):
    add = PendingRows.add
    monkeypatch.setattr(
        PendingRows, "add", lambda rows, meter, r: 1 / (r.volume_ml - 10) and add(rows, meter, r)
    )
    messages = [Message("site", RECORDS, encode_batch(77, [e]), 0) for e in (FIRST, SECOND)]
    assert [decode_ack(ack)[1] for _, ack in ingest_all(database, messages)] == [[2]]
    assert stored(database, Reject.reason) == ["could not be stored: ZeroDivisionError"]


def test_only_the_newest_rejects_are_kept(database, monkeypatch):
    monkeypatch.setattr(ingest_module, "MAX_REJECTS", 3)
    for n in range(5):
        ingest(database, "site", bytes([n]))
    assert stored(database, Reject.content) == [b"\2", b"\3", b"\4"]


def test_records_beyond_a_transactions_limit_wait_for_the_resend(database, monkeypatch):
    monkeypatch.setattr(ingest_module, "_MAX_ROWS", 10)
    batch = encode_batch(77, [(0, "m", Hours(36000, 10, 1000, 1).to_wire()), FIRST])
    assert decode_ack(ingest(database, "site", batch))[1] == [0]
    assert decode_ack(ingest(database, "site", batch))[1] == [0, 1]
    assert sum(stored(database, HourRow.volume_ml)) == 1010


def test_a_replaced_device_completes_the_hour_that_the_old_one_began(database):
    ingest(database, "site", encode_batch(77, [FIRST]))
    ingest(database, "site", encode_batch(78, [(1, "m", Hours(3600, 1, 5, 1).to_wire())]))
    assert stored(database, HourRow.volume_ml, HourRow.quality) == [(15, 1)]


def test_a_device_that_keeps_losing_its_store_leaves_few_receipts(database):
    for store in range(12):
        ingest(database, "site", encode_batch(store, [FIRST]))
    kept = stored(database, Receipt.store)
    assert (len(kept), kept[-1]) == (8, 11)


def test_an_alerts_opening_that_arrives_last_does_not_reopen_it(folder):
    site = Site(folder.database, "site")
    site.send(Alert("burst", MONDAY, MONDAY + 60, 900), Alert("burst", MONDAY, None, 800))
    assert stored(folder.database, AlertRow.resolved_s, AlertRow.flow_ml_per_h) == [
        (MONDAY + 60, 900)
    ]


def test_events_that_share_a_start_are_all_kept(folder):
    Site(folder.database, "site").send(Event(5, 9, 10, 1, 90, b""), Event(5, 9, 20, 2, 90, b""))
    assert stored(folder.database, EventRow.volume_ml) == [10, 20]


def test_a_revoked_device_is_not_heard(database):
    with database.write() as session:
        revoke(session, device_named(session, "site"), "ana")
    assert ingest(database, "site", encode_batch(77, [FIRST])) is None
    assert stored(database, Device.last_seen_s) == [None]


def test_a_reported_queue_shrinks_as_its_records_are_stored(folder):
    site = Site(folder.database, "site")
    site.report_health()  # With three records queued.
    for left in (1, 0):
        site.measure(MONDAY, [10, 20])
        assert stored(folder.database, Device.queued) == [left]


def test_the_alerts_of_a_lost_store_are_ended_for_it(folder):
    lost, other = Site(folder.database, "lost"), Site(folder.database, "other")
    for site in (lost, other):
        site.send(Alert("continuous_flow", MONDAY, None, 7))
    lost.store += 1
    lost.send(Alert("continuous_flow", MONDAY + 9, None, 7))
    rows = stored(folder.database, AlertRow.id, AlertRow.resolved_s)
    assert [resolved_s is None for _, resolved_s in rows] == [False, True, True]


def test_a_revoked_devices_alerts_end_and_come_back_with_it(folder, metercast):
    site = Site(folder.database, "site")
    site.send(Alert("burst", MONDAY, MONDAY + 9, 7), Alert("continuous_flow", MONDAY, None, 7))

    def open_after(command):
        assert metercast("bridge", "device", command, "site", "--data", folder.path).code == 0
        rows = stored(folder.database, AlertRow.kind, AlertRow.resolved_s)
        return [kind for kind, resolved_s in rows if resolved_s is None]

    assert open_after("revoke") == open_after("revoke") == []
    assert open_after("reset") == ["continuous_flow"]


def test_a_worker_that_hangs_in_a_transaction_holds_up_the_others_only_for_a_while(
    postgresql_folder, monkeypatch
):
    database, batch = postgresql_folder.database, encode_batch(77, [FIRST])
    Site(database, "site")
    write, hanging, woken = PendingRows.write, threading.Event(), threading.Event()

    def hang(rows):
        monkeypatch.undo()
        hanging.set()
        woken.wait()
        write(rows)

    monkeypatch.setattr(ingest_module, "FROZEN_S", 0.5)
    monkeypatch.setattr(PendingRows, "write", hang)
    with ThreadPoolExecutor(2) as pool:
        hung = pool.submit(ingest, database, "site", batch)
        try:
            assert hanging.wait(60)
            assert pool.submit(ingest, database, "site", batch).result(60)
        finally:
            woken.set()
        assert hung.exception() or hung.result() is None
    assert stored(database, HourRow.volume_ml) == [10]


def test_the_largest_values_that_the_protocol_allows_hold_up_no_queue(folder):
    site, most, last_s = Site(folder.database, "site"), 2**53, 2**32 - 1
    with folder.database.write() as session:
        introduce(session, shipped_model("forecast"), "default", True, "better", folder.key)
    site.store = most
    site.send(
        Hours(last_s - last_s % 3600, 1, most, 4),
        Event(last_s, last_s + 1, most, 9, 100, bytes(256)),
        flat_forecast(last_s - last_s % 3600, 5, version=most),
        Alert("\U0001f6b0" * 32, last_s, 0, -most),
        ModelReport("forecast", most, most, ""),
        ModelReport("forecast", 1, most, "\U0001f6b0" * 200),
    )
    site.report_health(forecast_version=most, time_s=last_s)
    assert [reason[:8] for reason in stored(folder.database, Reject.reason)] == [
        "record 0",
        "record 1",
    ]
    assert score_due(folder.database, 2 * last_s) == 1


def test_gaps_stay_open_for_a_board_that_sends_its_hours_first_until_its_outbox_is_empty(
    sqlite_folder,
):
    database, hours = sqlite_folder.database, 24 * 90
    Site(database, "board")

    def send(entries, queued):
        for first in range(0, len(entries), 128):
            ingest(database, "board", encode_batch(77, entries[first : first + 128]))
        health = encode_health(Health(5, queued, 0, False, {}))
        ingest_all(database, [Message("board", HEALTH, health, 5)])

    # Every third record was a forecast, and was dropped.
    send([(3 * n, "m", Hours(3600 * n, 1, 5, 0).to_wire()) for n in range(hours)], queued=hours)
    send([(3 * n + 1, "m", Event(n, n + 1, 5, 1, 90, b"").to_wire()) for n in range(hours)], 0)
    assert len(stored(database, EventRow.id)) == hours
    assert len(stored(database, Receipt.runs)[0]) == 2 * 256
