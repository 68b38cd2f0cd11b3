import queue
import socket
import subprocess
from contextlib import ExitStack, closing, suppress

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from edge.config import load_config
from hw_sim.meters.direct import DirectGateway
from hw_sim.patience import PATIENCE_S, wait_until


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@pytest.fixture
def parts():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def free_port():
    return _free_port()


@pytest.fixture
def dead_port(parts):
    """Bound, so that nothing else can take it, and refusing every connection."""
    held = parts.enter_context(socket.socket())
    held.bind(("127.0.0.1", 0))
    return held.getsockname()[1]


@pytest.fixture
def start_broker(program, tmp_path, parts):
    """Starts Mosquitto with further settings, and returns its port."""

    def start(settings=""):
        port = _free_port()
        path = tmp_path / f"mosquitto-{port}.conf"
        head = f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_dest none\nuser root\n"
        path.write_text(head + settings)
        process = parts.enter_context(subprocess.Popen([program("mosquitto"), "-c", path]))
        parts.callback(process.kill)
        wait_until(lambda: _listens(port), "Mosquitto")
        return port

    return start


class Peer:
    """Another client of a broker, which hears `topic`."""

    def __init__(self, port, topic):
        self.heard, subscribed = queue.Queue(), queue.Queue()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_message = lambda _, __, message: self.heard.put(message)
        self._client.on_subscribe = lambda *_: subscribed.put(True)
        self._client.connect("127.0.0.1", port)
        self._client.subscribe(topic)
        self._client.loop_start()
        subscribed.get(timeout=PATIENCE_S)

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, 1, retain).wait_for_publish(PATIENCE_S)

    def next(self, gateway=None):
        """The next message. A gateway of this process is kept going meanwhile."""
        if gateway:
            wait_until(self.heard.qsize, "a message", lambda: gateway.exchange(wait_s=0.01))
        return self.heard.get(timeout=PATIENCE_S)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


@pytest.fixture
def peer(parts):
    return lambda port, topic: parts.enter_context(closing(Peer(port, topic)))


@pytest.fixture
def configure(tmp_path, dead_port, signing_key):
    """Writes a configuration that ends with `rest`. By default the bridge's broker is down."""

    def write(rest, port=dead_port, broker=""):
        path = tmp_path / "gateway.toml"
        path.write_text(f"""
            device = "site"
            timezone = "UTC"
            model_keys = ["{signing_key.public}"]
            broker = {{ host = "127.0.0.1", port = {port}, password = "secret" {broker} }}
            {rest}
        """)
        return path

    return write


@pytest.fixture
def start_gateway(configure, parts):
    """Starts a gateway in this process, after stopping the one that it started before."""
    running = parts.enter_context(ExitStack())

    def start(rest, sources=None, **options):
        running.close()
        config = load_config(configure(rest, **options))
        return running.enter_context(DirectGateway(config, sources or {}))

    return start


@pytest.fixture
def mbpoll(program):
    """One request by Debian's Modbus client. Gives its exit code and the values, as text."""

    def poll(*arguments):
        command = [program("mbpoll"), "-1", "-0", "-o", "10", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
        lines = [line for line in done.stdout.splitlines() if line.startswith("[")]
        return done.returncode, [line.split()[1] for line in lines]

    return poll
