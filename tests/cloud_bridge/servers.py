"""Real servers on loopback, for the bridge's tests and its benchmark."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import psycopg

from edge.launcher import main

POSTGRESQL_FOLDERS = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
METERCAST = [sys.executable, "-m", "edge"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, patience_s=90):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextmanager
def process(command, stop=signal.SIGTERM, **options):
    with subprocess.Popen([str(part) for part in command], **options) as running:
        try:
            yield running
        finally:
            running.send_signal(stop)
            try:
                running.wait(60)
            finally:
                running.kill()


@contextmanager
def open_folder():
    """Servers started by root become other users, who cannot enter pytest's folders."""
    with tempfile.TemporaryDirectory(prefix="metercast-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


class Postgresql:
    def __init__(self, port, pid):
        self._url, self.pid = f"postgresql://metercast@127.0.0.1:{port}", pid

    def run(self, statement):
        with psycopg.connect(f"{self._url}/postgres", autocommit=True) as connection:
            return connection.execute(statement)

    def is_up(self):
        try:
            return bool(self.run("SELECT 1"))
        except psycopg.OperationalError:
            return False

    def new_database(self, template="template1"):
        name = f"test_{secrets.token_hex(4)}"
        self.run(f"CREATE DATABASE {name} TEMPLATE {template}")
        return f"{self._url}/{name}"


@contextmanager
def postgresql(initdb, *settings):
    user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
    with open_folder() as folder:
        if user:
            shutil.chown(folder, user)
        options = {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL}
        create = [initdb, "-D", "data", "-U", "metercast", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*create, "--locale=C"], check=True, **options)
        port = free_port()
        settings = ("listen_addresses=127.0.0.1", "unix_socket_directories=", *settings)
        command = [Path(initdb).with_name("postgres"), "-D", "data", "-p", port]
        command += [f"--{setting}" for setting in settings]
        with process(command, signal.SIGINT, stderr=subprocess.DEVNULL, **options) as running:
            server = Postgresql(port, running.pid)
            eventually(server.is_up)
            yield server


def quietly(arguments):
    with redirect_stdout(None):
        assert main(arguments) == 0


class Mosquitto:
    """On the configuration that `bridge mosquitto` writes."""

    def __init__(self, data, out):
        self.out, self.port, self.process = out, free_port(), None
        self._command = ["bridge", "mosquitto", "--data", str(data), "--out", str(out)]
        ports = ["--port", str(self.port), "--bridge-port", str(free_port())]
        quietly([*self._command, "--host", "127.0.0.1", "--listen", "127.0.0.1", *ports])

    def reload(self):
        quietly(self._command)
        self.process.send_signal(signal.SIGHUP)

    def is_up(self):
        assert self.process.poll() is None, "Mosquitto refused its configuration"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@contextmanager
def mosquitto(program, data):
    with open_folder() as out:
        broker = Mosquitto(data, out)
        command = [program, "-c", out / "mosquitto.conf"]
        with process(command, stderr=subprocess.DEVNULL) as broker.process:
            eventually(broker.is_up)
            yield broker
