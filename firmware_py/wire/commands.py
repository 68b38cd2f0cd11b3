"""What the bridge tells a meter's node. Receiving a command twice changes nothing."""

from firmware_py.end_use.classes import END_USES
from firmware_py.errors import MessageError
from firmware_py.hints import Any
from firmware_py.local_time import DAY_S
from firmware_py.wire import fields
from firmware_py.wire.body import Body, parse_body

MAX_MODEL_BYTES = 40 * 1024
MAX_WEATHER_H = 14 * 24
MAX_HISTORY_H = 8 * 168


class Command(Body):
    pass


class ModelUpdate(Command):
    """A signed bundle. `onnx` holds the same net for onnxruntime, and is empty for a board."""

    KIND = 0

    def __init__(self, kind: str, version: int, bundle: bytes, onnx: bytes) -> None:
        self.kind, self.version, self.bundle, self.onnx = kind, version, bundle, onnx

    def values(self) -> list[Any]:
        return [self.kind, self.version, self.bundle, self.onnx]

    @classmethod
    def parse(cls, values: list[Any]) -> "ModelUpdate":
        fields.items(values, "a model update", 4)
        return cls(
            fields.text(values[0], "model kind", 32),
            fields.integer(values[1], "version"),
            fields.blob(values[2], "bundle", 0, fields.MAX_INTEGER),
            fields.blob(values[3], "ONNX model", 0, fields.MAX_INTEGER),
        )


class CalendarUpdate(Command):
    """Zone rules and holidays, as `Calendar` takes them."""

    KIND = 1

    def __init__(self, offsets: list[tuple[int, int]], holidays: list[int]) -> None:
        self.offsets, self.holidays = offsets, holidays

    def values(self) -> list[Any]:
        return [[list(pair) for pair in self.offsets], self.holidays]

    @classmethod
    def parse(cls, values: list[Any]) -> "CalendarUpdate":
        fields.items(values, "a calendar", 2)
        pairs = [
            fields.items(pair, "an offset", 2) for pair in fields.items(values[0], "offsets", 1)
        ]
        offsets = [
            (
                fields.timestamp(pair[0], "its start"),
                fields.integer(pair[1], "offset", -DAY_S, DAY_S),
            )
            for pair in pairs
        ]
        if offsets != sorted(offsets):
            raise MessageError("offsets must be in order of time")
        days = fields.items(values[1], "holidays", 0, 256)
        return cls(offsets, [fields.integer(day, "a holiday") for day in days])


class WeatherUpdate(Command):
    """Hourly weather from `start_s`, past and forecast, in tenths of °C and of a millimetre."""

    KIND = 2

    def __init__(self, start_s: int, temperature: list[int | None], rain: list[int | None]) -> None:
        self.start_s, self.temperature, self.rain = start_s, temperature, rain

    def values(self) -> list[Any]:
        return [self.start_s, self.temperature, self.rain]

    @classmethod
    def parse(cls, values: list[Any]) -> "WeatherUpdate":
        fields.items(values, "a weather update", 3)
        hours = len(fields.items(values[1], "temperature", 1, MAX_WEATHER_H))
        fields.items(values[2], "rain", hours, hours)
        return cls(
            fields.timestamp(values[0], "start"),
            [None if v is None else fields.integer(v, "temperature", -900, 700) for v in values[1]],
            [None if v is None else fields.integer(v, "rain", 0, 5000) for v in values[2]],
        )


class HistoryUpdate(Command):
    """Hourly millilitres from `start_s`, measured before the device came, to warm its forecast."""

    KIND = 3

    def __init__(self, start_s: int, volumes_ml: list[int | None]) -> None:
        self.start_s, self.volumes_ml = start_s, volumes_ml

    def values(self) -> list[Any]:
        return [self.start_s, self.volumes_ml]

    @classmethod
    def parse(cls, values: list[Any]) -> "HistoryUpdate":
        volumes = fields.items(fields.items(values, "a history", 2)[1], "volumes", 1, MAX_HISTORY_H)
        volumes_ml = [None if v is None else fields.integer(v, "a volume") for v in volumes]
        return cls(fields.timestamp(values[0], "start"), volumes_ml)


class SurveyUpdate(Command):
    """The end uses, as indexes of END_USES, that this home says it does not have."""

    KIND = 4

    def __init__(self, absent: list[int]) -> None:
        self.absent = absent

    def values(self) -> list[Any]:
        return [self.absent]

    @classmethod
    def parse(cls, values: list[Any]) -> "SurveyUpdate":
        absent = fields.items(fields.items(values, "a survey", 1)[0], "absent", 0, len(END_USES))
        return cls([fields.integer(use, "end use", 0, len(END_USES) - 1) for use in absent])


class AwayUpdate(Command):
    """Nobody is at home from `start_s` until `end_s`. An empty span ends away mode."""

    KIND = 5

    def __init__(self, start_s: int, end_s: int) -> None:
        self.start_s, self.end_s = start_s, end_s

    def values(self) -> list[Any]:
        return [self.start_s, self.end_s]

    @classmethod
    def parse(cls, values: list[Any]) -> "AwayUpdate":
        fields.items(values, "an absence", 2)
        return cls(fields.timestamp(values[0], "start"), fields.timestamp(values[1], "end"))


_COMMANDS = (ModelUpdate, CalendarUpdate, WeatherUpdate, HistoryUpdate, SurveyUpdate, AwayUpdate)


def parse_command(wire: Any) -> Command:
    command: Command = parse_body(wire, _COMMANDS)
    return command
