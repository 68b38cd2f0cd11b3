import pytest

from cloud_bridge.data_folder import DataFolder
from firmware_py.errors import InputError


def test_a_database_that_cannot_be_opened_is_named_without_its_password(postgresql, tmp_path):
    url = postgresql.new_database().replace("@", ":hunter2@") + "_missing?password=hunter2"
    (tmp_path / "bridge.toml").write_text(f'database = "{url}"')
    with pytest.raises(InputError, match=r"cannot open .*does not exist") as refusal:
        DataFolder(tmp_path)
    assert "hunter2" not in str(refusal.value)


def test_a_database_that_cannot_hold_all_text_is_refused(postgresql, tmp_path):
    url = postgresql.new_database("template0 ENCODING 'LATIN1'")
    (tmp_path / "bridge.toml").write_text(f'database = "{url}"')
    with pytest.raises(InputError, match="must be UTF8"):
        DataFolder(tmp_path)


def test_the_database_file_is_for_its_owner_alone(sqlite_folder):
    assert not (sqlite_folder.path / "bridge.db").stat().st_mode & 0o077


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("bridge.db", "not a database " * 20, "not a database"),
        ("bridge.toml", "databse = 'x'", "databse: there is no such setting"),
        ("bridge.toml", "database = 'mysql://x'", "must look like postgresql"),
        ("bridge.toml", "[retention]\nforecast_days = 1", "retention.forecast_days: .* 14"),
        ("bridge.toml", "[broker", "not TOML"),
    ],
)
def test_a_wrong_file_in_the_data_folder_is_explained(tmp_path, name, content, complaint):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=complaint):
        DataFolder(tmp_path)
