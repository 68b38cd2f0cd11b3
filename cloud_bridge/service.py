"""A running bridge on one machine: broker, ingest and portal."""

import hmac
import socket
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import uvicorn

from cloud_bridge.credentials import digest, new_secret
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.fleet.devices import is_device_password
from cloud_bridge.mqtt.broker import EmbeddedBroker
from cloud_bridge.mqtt.link import BridgeLink
from cloud_bridge.portal.app import create_app
from cloud_bridge.settings import BRIDGE_USER, BrokerSettings
from firmware_py.errors import InputError

_LOOPBACK = "127.0.0.1"


class Bridge:
    """Serves from when it is made until `close`. Port 0 takes a free port."""

    def __init__(self, data: Path, port: int = 0, mqtt_port: int = 0) -> None:
        self._password = new_secret()
        with ExitStack() as parts:
            folder = parts.enter_context(closing(DataFolder(data)))
            self.database, self.key = folder.database, folder.key
            broker = folder.settings.broker or self._embed_broker(mqtt_port, parts)
            self.mqtt_port = broker.port
            link = BridgeLink(self.database, broker)
            parts.callback(link.close)
            link.ready.wait(10)
            self.url = self._serve_portal(port, parts)
            self._parts = parts.pop_all()

    def close(self) -> None:
        self._parts.close()

    def _embed_broker(self, port: int, parts: ExitStack) -> BrokerSettings:
        port = parts.enter_context(closing(EmbeddedBroker(port, self._may_connect))).port
        return BrokerSettings(host=_LOOPBACK, port=port, password=self._password, shared=False)

    def _may_connect(self, name: str, password: str) -> bool:
        if name == BRIDGE_USER:
            return hmac.compare_digest(digest(password), digest(self._password))
        with self.database.read() as session:
            return is_device_password(session, name, password)

    def _serve_portal(self, port: int, parts: ExitStack) -> str:
        try:
            listener = parts.enter_context(socket.create_server((_LOOPBACK, port)))
        except OSError as error:
            raise InputError(
                f"cannot listen on port {port}. Choose another with --port."
            ) from error
        config = uvicorn.Config(
            create_app(self.database),
            log_config=None,
            log_level="warning",
            ws="none",
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="portal", daemon=True)
        url = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        thread.start()
        parts.callback(thread.join)
        parts.callback(setattr, server, "should_exit", True)
        return url
