"""Checks on single settings, which a gateway's configuration shares with a board's."""

import re
import ssl
from pathlib import Path
from zoneinfo import ZoneInfo

from edge.toml_schema import require
from firmware_py.errors import InputError
from firmware_py.model.signature import parse_key
from firmware_py.wire.health import MAX_KEYS


def check_timezone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(f"timezone {name!r} is unknown. Try one like Europe/Rome.") from error


def check_model_keys(keys: list[str]) -> None:
    require(len(keys) <= MAX_KEYS, f"model_keys may hold {MAX_KEYS} keys at most")
    for index, key in enumerate(keys):
        try:
            parse_key(key)
        except InputError as error:
            raise InputError(f"model_keys[{index}]: {error}") from error


def check_host(host: str) -> None:
    labels = host.removesuffix(".").split(".")
    plain = all(re.fullmatch(r"[\w:%-]{1,63}", label, re.ASCII) for label in labels)
    # A lone colon brings in a port or a scheme; an IPv6 address has several.
    require(plain and host.count(":") != 1, f"host must be a bare name or address, not {host!r}")


def check_topic(topic: str) -> None:
    *levels, last = topic.split("/")
    whole = all(re.fullmatch(r"\+|[^+#]*", level) for level in levels)
    valid = topic and whole and re.fullmatch(r"[+#]|[^+#]*", last)
    require(valid, f"topic {topic!r} is no MQTT topic or filter")


def trusting(ca_file: Path) -> ssl.SSLContext:
    """It trusts the authorities in this file alone, and checks the host's name."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError as error:
        raise InputError(f"ca_file {ca_file} holds no PEM certificate") from error
    except OSError as error:
        raise InputError(f"ca_file {ca_file}: {error.strerror}") from error
