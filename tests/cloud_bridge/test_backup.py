from contextlib import closing
from datetime import date
from zipfile import ZipFile

import pytest
from sqlalchemy import select, text

from cloud_bridge.accounts.users import add_user
from cloud_bridge.areas.holidays import add_holidays
from cloud_bridge.areas.registry import area_named
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.tables import Base, HourRow
from cloud_bridge.demand.homes import set_survey
from cloud_bridge.fleet.devices import is_device_password
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.settings import load_settings
from cloud_bridge.zones.registry import ZoneSettings, create_zone, set_members
from firmware_py.wire.envelopes import encode_batch
from firmware_py.wire.records import Event, Hours
from models_export.export.packaging import shipped_model
from tests.cloud_bridge.fleets import MONDAY, Site, flat_forecast, ingest, stored


def contents(database):
    with database.read() as session:
        return {
            table.name: session.execute(select(table).order_by(*table.primary_key)).all()
            for table in Base.metadata.sorted_tables
        }


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
def test_a_restored_bridge_has_every_row_and_key_and_carries_on(
    folder, target, postgresql, metercast, tmp_path
):
    site = Site(folder.database, "site")
    site.measure(MONDAY, [10, 20])
    site.send(flat_forecast(MONDAY, 5), Event(MONDAY, MONDAY + 9, 5, 1, 90, b"\0\xff"))
    with folder.database.write() as session:
        add_user(session, "ana", "customer", [site.meter])
        set_survey(session, site.meter, [4, 6])
        zone = create_zone(session, ZoneSettings("Città", "Europe/Rome"), "ana")
        set_members(session, zone, {site.meter: 1}, "ana")
        add_holidays(session, area_named(session, "default"), {date(2024, 5, 1): "May Day"}, "ana")
        introduce(session, shipped_model("forecast"), "default", True, "better", folder.key)
    file, data = tmp_path / "backup.zip", tmp_path / "restored"
    assert metercast("bridge", "backup", file, "--data", folder.path).code == 0
    assert not file.stat().st_mode & 0o077
    if target == "postgresql":
        data.mkdir()
        (data / "bridge.toml").write_text(f'database = "{postgresql.new_database()}"')

    assert metercast("bridge", "restore", file, "--data", data).code == 0

    with closing(DataFolder(data)) as restored:
        assert contents(restored.database) == contents(folder.database)
        assert restored.key.public == folder.key.public
        with restored.database.read() as session:
            assert is_device_password(session, "site", site.password)
        copy = encode_batch(77, [(0, "m", Hours(MONDAY, 1, 10, 0).to_wire())])
        assert ingest(restored.database, "site", copy)
        Site(restored.database, "new").measure(MONDAY, [30])
        assert stored(restored.database, HourRow.volume_ml) == [10, 20, 30]


def test_nothing_is_overwritten_and_a_damaged_backup_is_refused(sqlite_folder, metercast, tmp_path):
    Site(sqlite_folder.database, "site")
    data, file = sqlite_folder.path, tmp_path / "backup.zip"
    assert "holds no bridge" in metercast("bridge", "backup", file, "--data", tmp_path / "typo").err
    assert "is no backup" in metercast("bridge", "backup", data / "bridge.db", "--data", data).err
    workbook = tmp_path / "bills.xlsx"
    ZipFile(workbook, "w").close()
    assert "is no backup" in metercast("bridge", "backup", workbook, "--data", data).err
    for _ in range(2):
        assert metercast("bridge", "backup", file, "--data", data).code == 0
    assert "not empty" in metercast("bridge", "restore", file, "--data", data).err
    whole = file.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:500] + bytes(20) + whole[520:]):
        file.write_bytes(damaged)
        assert "damaged" in metercast("bridge", "restore", file, "--data", tmp_path / "new").err
    assert not (tmp_path / "new/bridge.db").exists()


@pytest.mark.parametrize("what", ["format", "database"])
def test_a_later_releases_backup_is_refused(sqlite_folder, metercast, tmp_path, what):
    file = tmp_path / "later.zip"
    with sqlite_folder.database.write() as session:
        if what == "database":
            session.execute(text("UPDATE metercast_version SET version_num = '9999'"))
    sqlite_folder.close()
    with ZipFile(file, "w") as archive:
        archive.comment = b"metercast backup 2" if what == "format" else b"metercast backup 1"
        archive.write(sqlite_folder.path / "bridge.db", "bridge.db")
    run = metercast("bridge", "restore", file, "--data", tmp_path / "new")
    assert f"{file} was written by a later release" in run.err
    assert not list(tmp_path.glob("new/*"))


def test_a_restored_bridge_keeps_data_as_long_and_stays_off_the_old_broker(
    sqlite_folder, metercast, tmp_path
):
    old = '[broker]\nhost = "127.0.0.1"\nport = 1\n[retention]\nevent_days = 2000\n'
    (sqlite_folder.path / "bridge.toml").write_text(old)
    metercast("bridge", "backup", tmp_path / "backup.zip", "--data", sqlite_folder.path)
    run = metercast("bridge", "restore", tmp_path / "backup.zip", "--data", tmp_path / "new")
    settings = load_settings(tmp_path / "new")
    assert (settings.retention.event_days, settings.broker) == (2000, None)
    assert "bridge.toml.restored" in run.err
    assert (tmp_path / "new/bridge.toml.restored").read_text() == old
