import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

import cloud_bridge.accounts.tables  # noqa: F401
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.tables import Base
from firmware_py.errors import InputError


def test_the_migrations_give_the_declared_schema(folder):
    with folder.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_later_releases_database_is_refused(folder):
    with folder.database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="later release"):
        DataFolder(folder.path)


def test_a_database_that_cannot_be_opened_is_named_without_its_password(postgresql, tmp_path):
    url = postgresql.new_database().replace("@", ":hunter2@") + "_missing"
    (tmp_path / "bridge.toml").write_text(f'database = "{url}"')
    with pytest.raises(InputError, match=r"cannot open .*does not exist") as refusal:
        DataFolder(tmp_path)
    assert "hunter2" not in str(refusal.value)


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
