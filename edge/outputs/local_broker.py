"""The site's own broker: meters' topics come in, and Home Assistant's messages go out."""

from collections.abc import Mapping

from paho.mqtt.client import MQTTMessage, MQTTMessageInfo

from edge.config import BrokerConfig, GatewayConfig
from edge.meters.meter import Meter
from edge.mqtt_client import MqttClient, is_unsent
from edge.outputs import home_assistant
from edge.sources.drivers import Drivers

_UPDATE_EVERY_S = 5


class LocalBroker:
    def __init__(
        self,
        config: GatewayConfig,
        broker: BrokerConfig,
        drivers: Drivers,
        meters: Mapping[str, Meter],
    ) -> None:
        self._device, self._drivers = config.device, drivers
        self._meters = meters if config.home_assistant else {}
        self._states: dict[str, str] = {}
        self._last: MQTTMessageInfo | None = None
        self._announced, self._updated_s = False, 0
        self._availability = home_assistant.availability_topic(config.device)
        topics, will = drivers.topics, None
        if config.home_assistant:
            topics = [*topics, home_assistant.BIRTH_TOPIC]
            will = self._availability, b"offline", True
        client_id = f"metercast-{config.device}"
        self.client = MqttClient(broker, client_id, topics, self._hear, self._greet, will)

    def update(self, time_s: int) -> None:
        """Publish the states that have changed."""
        if not self._meters or not self.client.ready or is_unsent(self._last):
            return
        if not self._announced:
            self._announce()
        elif abs(time_s - self._updated_s) < _UPDATE_EVERY_S:
            return
        self._updated_s = time_s
        for name, meter in self._meters.items():
            state = home_assistant.state(meter, time_s)
            if state != self._states.get(name):
                self._states[name] = state
                # Retained, since Home Assistant subscribes only after it has read the discovery.
                topic = home_assistant.state_topic(self._device, name)
                self._last = self.client.publish(topic, state, retain=True)

    def close(self) -> None:
        self.client.close()

    def _announce(self) -> None:
        self._announced, self._states = True, {}
        for name in self._meters:
            for topic, payload in home_assistant.discovery(self._device, name):
                self.client.publish(topic, payload, retain=True)
        self.client.publish(self._availability, "online", retain=True)

    def _greet(self) -> None:
        self._announced, self._last = False, None

    def _hear(self, message: MQTTMessage) -> None:
        if message.topic != home_assistant.BIRTH_TOPIC:
            self._drivers.hear(message)
        elif message.payload == b"online":
            self._announced = False
