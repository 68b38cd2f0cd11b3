"""The embedded MQTT broker. amqtt has known holes, so it listens on loopback only."""

import asyncio
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amqtt.broker import Broker
from amqtt.contexts import Action, BrokerConfig, ListenerConfig
from amqtt.errors import BrokerError
from amqtt.plugins.base import BaseAuthPlugin, BaseTopicPlugin

from cloud_bridge.settings import BRIDGE_USER
from firmware_py.errors import InputError
from firmware_py.wire.envelopes import ACKS, COMMANDS, HEALTH, RECORDS, topic

for _name in ("amqtt", "transitions"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)


class Passwords(BaseAuthPlugin):  # type: ignore[misc]
    @dataclass
    class Config:
        check: Any = None

    async def authenticate(self, *, session: Any) -> bool:
        name, password = session.username or "", session.password or ""
        return bool(await asyncio.to_thread(self.config.check, name, password))


class OwnTopics(BaseTopicPlugin):  # type: ignore[misc]
    """A device writes only its own records, and reads only what is addressed to it."""

    async def topic_filtering(self, *, session: Any, topic: str, action: Any) -> bool:
        return session.username == BRIDGE_USER or topic in _topics(session.username, action)


def _topics(device: str, action: Any) -> list[str]:
    channels = (RECORDS, HEALTH) if action == Action.PUBLISH else (ACKS, COMMANDS)
    return [topic(device, channel) for channel in channels]


class EmbeddedBroker:
    """`check` tells whether a name and password may connect."""

    def __init__(self, port: int, check: Callable[[str, str], bool]) -> None:
        config = BrokerConfig(
            listeners={"default": ListenerConfig(bind=f"127.0.0.1:{port}")},
            plugins={f"{__name__}.Passwords": {"check": check}, f"{__name__}.OwnTopics": {}},
        )
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        try:
            self._broker = self._loop.run_until_complete(_start(config))
        except BrokerError as error:
            self._runner.close()
            raise InputError(
                f"cannot listen on port {port}. Choose another with --mqtt-port."
            ) from error
        self.port: int = self._broker._servers["default"].instance.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, name="broker", daemon=True)
        self._thread.start()

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._broker.shutdown(), self._loop).result(10)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._runner.close()


class _Subscriptions(dict[str, Any]):
    """amqtt awaits while it walks these, and loses the message if a client subscribes meanwhile."""

    def items(self) -> Any:
        return list(super().items())


async def _start(config: Any) -> Any:
    broker = Broker(config)
    broker._subscriptions = _Subscriptions()
    await broker.start()
    return broker
