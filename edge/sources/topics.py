"""Meters that publish their totals over MQTT: as a plain number, in JSON, or by wmbusmeters."""

import json
import math
from collections import deque
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from typing import Any, NamedTuple

from edge.config import MqttConfig, WmbusConfig
from edge.sources.source import BadReading, Reading, Source, scaled_ml
from firmware_py.board.clock import EARLIEST_S

_MAX_BYTES = 16 * 1024
_MIN_AGE_LIMIT_S = 300
_MILLISECONDS_FROM = 10**11  # As seconds this would be the year 5138.


class _Message(NamedTuple):
    total_ml: int
    stamp_s: int | None


class TopicSource(Source):
    """`hear` runs on the MQTT client's thread. Ages are judged later, by the gateway's clock."""

    def __init__(self, topic: str, interval_s: int) -> None:
        super().__init__()
        self.topic, self.problem = topic, f"nothing heard yet on {topic}"
        self.messages = 0
        self._max_age_s = max(_MIN_AGE_LIMIT_S, interval_s * 3 // 2)
        self._heard: deque[tuple[_Message, bool]] = deque(maxlen=1)

    def hear(self, payload: bytes, retained: bool) -> None:
        try:
            message = self._parse(payload)
            if message and retained and message.stamp_s is None:
                raise BadReading("the retained reading has no time, so it may be stale")
        except BadReading as error:
            self.problem = str(error)
        else:
            if message:
                self._heard.append((message, retained))
        self.messages += 1

    def take(self, time_s: int) -> Reading | None:
        # The age of a retained reading cannot be told until the clock is set.
        if not self._heard or (self._heard[0][1] and time_s < EARLIEST_S):
            return None
        (total_ml, stamp_s), _ = self._heard.pop()
        stamp_s = time_s if stamp_s is None else min(stamp_s, time_s)
        if time_s - stamp_s > self._max_age_s:
            self.problem = f"the last reading was more than {self._max_age_s} s old when it came"
            return None
        self.problem = ""
        return Reading(stamp_s, total_ml)

    def _parse(self, payload: bytes) -> _Message | None:
        """None if the message is another meter's."""
        raise NotImplementedError


class PlainSource(TopicSource):
    """Times without an offset are taken to be in `zone`."""

    def __init__(self, config: MqttConfig, interval_s: int, zone: tzinfo) -> None:
        super().__init__(config.topic, interval_s)
        self._config, self._zone = config, zone
        self.modulus_ml = round(config.modulus * config.ml_per_count)
        self.resolution_ml = math.ceil(config.ml_per_count)

    def _parse(self, payload: bytes) -> _Message:
        config = self._config
        if not config.field:
            return _Message(_total_ml(payload.decode(errors="replace"), config.ml_per_count), None)
        content = _json(payload)
        total_ml = _total_ml(_field(content, config.field), config.ml_per_count)
        if not config.time_field:
            return _Message(total_ml, None)
        return _Message(total_ml, _time_s(_field(content, config.time_field), self._zone))


class WmbusSource(TopicSource):
    def __init__(self, config: WmbusConfig, interval_s: int) -> None:
        super().__init__(config.topic, interval_s)
        self._id = config.id.lower()

    def _parse(self, payload: bytes) -> _Message | None:
        telegram = _json(payload)
        if not isinstance(telegram, dict) or str(telegram.get("id")).lower() != self._id:
            return None
        stamp = telegram.get("timestamp")
        return _Message(
            _total_ml(_field(telegram, "total_m3"), 10**6),
            None if stamp is None else _time_s(stamp, UTC),
        )


@lru_cache(maxsize=1)  # Each meter on a shared topic is shown the same telegram in turn.
def _json(payload: bytes) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(payload) if len(payload) <= _MAX_BYTES else None
    return None


def _field(content: Any, path: str) -> Any:
    for key in path.split("."):
        if not isinstance(content, dict) or content.get(key) is None:
            raise BadReading(f"the message is no JSON object with a value for {path}")
        content = content[key]
    return content


def _total_ml(value: Any, ml_per_count: float) -> int:
    with suppress(ValueError, OverflowError):
        if type(value) in (int, float, str):
            return scaled_ml(float(value), ml_per_count)
    raise BadReading(f"{value!r:.40} is not a number")


def _time_s(value: Any, zone: tzinfo) -> int:
    with suppress(ValueError, OverflowError):
        if type(value) in (int, float):
            return int(value / 1000 if value >= _MILLISECONDS_FROM else value)
        moment = datetime.fromisoformat(str(value))
        if moment.tzinfo:
            return int(moment.timestamp())
        # Of a local time that comes twice in autumn, the later one does not look an hour old.
        return int(moment.replace(tzinfo=zone, fold=1).timestamp())
    raise BadReading(f"{value!r:.40} is neither an ISO 8601 time nor a Unix time")
