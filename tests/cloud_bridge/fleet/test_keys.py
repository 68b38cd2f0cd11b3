import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from cloud_bridge.data_folder import DataFolder
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.service import Bridge
from firmware_py.errors import InputError
from models_export.export.packaging import shipped_model
from tests.cloud_bridge.fleets import Site
from tests.cloud_bridge.servers import METERCAST


def key_files(path):
    return sorted(file.name for file in path.glob("*.pem"))


def test_a_rotation_waits_until_every_device_trusts_the_spare(sqlite_folder, metercast):
    folder, data = sqlite_folder, ("--data", sqlite_folder.path)
    sites = [Site(folder.database, name) for name in ("visited", "forgotten", "lost", "keyless")]
    sites[3].report_health(keys=[])
    assert "forgotten, lost, visited." in metercast("bridge", "keys", "--rotate", *data).err
    keys = folder.model_keys

    sites[0].report_health(keys=keys)
    metercast("bridge", "device", "revoke", "lost", *data)
    Site(folder.database, "new")
    refused = metercast("bridge", "keys", "--rotate", *data)

    assert (refused.code, folder.model_keys) == (2, keys)
    assert refused.err.startswith("metercast: forgotten would refuse every later model")
    assert metercast("bridge", "keys", "--rotate", "--force", *data).code == 0
    assert folder.key.public == keys[1]
    assert key_files(folder.path) == ["signing-key-3.pem", "signing-key-4.pem"]


def test_another_machine_follows_a_rotation_at_once(postgresql_folder, metercast, tmp_path):
    spare = postgresql_folder.model_keys[1]
    with closing(DataFolder(shutil.copytree(postgresql_folder.path, tmp_path / "b"))) as other:
        assert metercast("bridge", "keys", "--rotate", "--data", postgresql_folder.path).code == 0
        assert (other.key.public, other.model_keys) == (spare, postgresql_folder.model_keys)


def test_a_training_that_outlasts_a_rotation_sends_nothing_under_the_old_key(
    sqlite_folder, metercast
):
    Site(sqlite_folder.database, "site")
    old = sqlite_folder.key
    metercast("bridge", "keys", "--rotate", "--data", sqlite_folder.path)
    with pytest.raises(InputError, match="rotated"), sqlite_folder.database.write() as session:
        introduce(session, shipped_model("forecast"), "default", True, "better", old)


def test_a_lost_key_is_not_made_anew_and_the_spare_takes_over(sqlite_folder, metercast):
    path, spare = sqlite_folder.path, sqlite_folder.model_keys[1]
    (path / "signing-key-1.pem").unlink()
    with pytest.raises(InputError, match=r"no signing-key-1\.pem\. Copy it"):
        Bridge(path)
    shutil.copy(path / "signing-key-2.pem", path / "signing-key-1.pem")
    with pytest.raises(InputError, match="another bridge"):
        Bridge(path)
    assert metercast("bridge", "keys", "--rotate", "--data", path).code == 0
    assert sqlite_folder.key.public == spare


def test_machines_that_start_together_on_an_empty_database_agree_on_its_keys(postgresql, tmp_path):
    url = postgresql.new_database()

    def start(name):
        (tmp_path / name).mkdir()
        (tmp_path / name / "bridge.toml").write_text(f'database = "{url}"')
        command = [*METERCAST, "bridge", "keys", "--data", tmp_path / name]
        return subprocess.check_output(command)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(start, "ab")
    assert first == second
    assert sorted(len(key_files(tmp_path / name)) for name in "ab") == [0, 2]
