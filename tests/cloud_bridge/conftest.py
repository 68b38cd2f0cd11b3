import shutil
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.connection import Database
from tests.cloud_bridge import servers


@pytest.fixture(scope="session")
def postgresql(program):
    initdb = program("initdb", *servers.POSTGRESQL_FOLDERS)
    with servers.postgresql(initdb, "fsync=off") as server:
        yield server


@pytest.fixture(scope="session")
def _new_bridge(tmp_path_factory):
    """Keys and a schema take a while to make, so tests copy them."""
    path = tmp_path_factory.mktemp("new-bridge")
    DataFolder(path).close()
    return path


@pytest.fixture
def sqlite_folder(_new_bridge, tmp_path):
    with closing(DataFolder(shutil.copytree(_new_bridge, tmp_path / "on-sqlite"))) as folder:
        yield folder


@pytest.fixture(scope="session")
def _new_database(postgresql):
    url = postgresql.new_database()
    Database(url).close()
    return url.rpartition("/")[2]


@pytest.fixture
def postgresql_folder(_new_bridge, _new_database, postgresql, tmp_path):
    path = tmp_path / "on-postgresql"
    shutil.copytree(_new_bridge, path, ignore=shutil.ignore_patterns("*.db*"))
    (path / "bridge.toml").write_text(f'database = "{postgresql.new_database(_new_database)}"\n')
    with closing(DataFolder(path)) as folder:
        yield folder


@pytest.fixture(params=["sqlite", "postgresql"])
def folder(request):
    """A bridge's data folder, on each of the two databases."""
    return request.getfixturevalue(f"{request.param}_folder")


@pytest.fixture
def web_server():
    """Gives `answer`, a (status, body), to every request, and keeps each (headers, body)."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.requests.append((self.headers, body))
            status, answer = server.answer
            self.send_response(status)
            self.send_header("Location", f"{server.url}/elsewhere")
            self.send_header("Content-Length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.answer, server.requests = (200, b""), []
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()
