"""Writes all that Mosquitto needs: TLS, passwords, access lists and limits."""

import ipaddress
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from cloud_bridge.credentials import broker_hash, new_secret
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.tables import Device
from cloud_bridge.mqtt.certificates import CA_FILE, Authority
from cloud_bridge.settings import SETTINGS_FILE, BrokerSettings, add_settings
from firmware_py.errors import InputError
from firmware_py.wire.codec import MAX_BYTES
from firmware_py.wire.envelopes import ACKS, COMMANDS, HEALTH, RECORDS, topic

CONFIG_FILE = "mosquitto.conf"

_CONFIG = """\
# Written by `metercast bridge mosquitto`.
per_listener_settings true

# Devices keep each record until the bridge has stored it, so the broker need keep nothing.
persistence false
persistent_client_expiration 1h
max_packet_size {max_packet_size}
max_queued_messages 10000
max_queued_bytes 16777216
set_tcp_nodelay true

# Devices. With its name as its client id, none can throw another off.
{devices}
use_username_as_clientid true

# Bridges. This port need not be open to devices.
{bridges}
"""
_LISTENER = """\
listener {port} {address}
certfile {out}/broker.crt
keyfile {out}/broker.key
tls_version tlsv1.2
allow_anonymous false
password_file {out}/{clients}.passwords
acl_file {out}/{clients}.acl"""


@dataclass(frozen=True)
class Listeners:
    host: str  # As clients name it.
    address: str  # To bind. Empty for all.
    device_port: int
    bridge_port: int


def write_configuration(folder: DataFolder, out: Path, listeners: Listeners) -> bool:
    """Returns whether bridge.toml names these listeners. It is given them if it has no broker."""
    out = _checked(out, listeners)
    authority = Authority(folder.path)
    certificate, key = authority.certify(listeners.host)
    broker = folder.settings.broker or _add_broker_settings(folder, listeners)
    if not broker.password:
        raise InputError(f"{folder.path / SETTINGS_FILE}: broker.password is needed")
    sections = {
        clients: _LISTENER.format(port=port, address=listeners.address, out=out, clients=clients)
        for clients, port in (
            ("devices", listeners.device_port),
            ("bridges", listeners.bridge_port),
        )
    }
    files = {
        CONFIG_FILE: _CONFIG.format(max_packet_size=MAX_BYTES + 1024, **sections).encode(),
        CA_FILE: authority.pem,
        "broker.crt": certificate,
        "broker.key": key,
        "devices.acl": _access("pattern", "%u", (RECORDS, HEALTH), (ACKS, COMMANDS)),
        "bridges.acl": f"user {broker.user}\n".encode()
        + _access("topic", "+", (ACKS, COMMANDS), (RECORDS, HEALTH)),
        "bridges.passwords": f"{broker.user}:{broker_hash(broker.password)}\n".encode(),
    }
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        _write(out / name, content)
    wanted = (listeners.host, listeners.bridge_port, listeners.device_port)
    return (broker.host, broker.port, broker.device_port) == wanted


def write_passwords(folder: DataFolder, out: Path) -> int:
    """Returns the number of devices. Mosquitto reads the file again on SIGHUP."""
    if not (out / CONFIG_FILE).exists():
        raise InputError(f"{out} has no {CONFIG_FILE}. Pass --host to write one.")
    query = select(Device.name, Device.password_hash).where(~Device.is_revoked)
    with folder.database.read() as session:
        lines = [
            f"{name}:{stored}\n" for name, stored in session.execute(query.order_by(Device.id))
        ]
    _write(out / "devices.passwords", "".join(lines).encode())
    return len(lines)


def _checked(out: Path, listeners: Listeners) -> Path:
    if listeners.device_port == listeners.bridge_port:
        raise InputError("--port and --bridge-port must differ")
    try:
        ipaddress.ip_address(listeners.address or "::")
    except ValueError as error:
        raise InputError(f"--listen {listeners.address!r:.80} is not an IP address") from error
    if not str(out.resolve()).isprintable():
        raise InputError("--out has a character that Mosquitto cannot read in a path")
    return out.resolve()


def _access(keyword: str, device: str, writes: tuple[str, ...], reads: tuple[str, ...]) -> bytes:
    rules = [("write", channel) for channel in writes] + [("read", channel) for channel in reads]
    return "".join(f"{keyword} {verb} {topic(device, name)}\n" for verb, name in rules).encode()


def _add_broker_settings(folder: DataFolder, listeners: Listeners) -> BrokerSettings:
    broker = BrokerSettings(
        host=listeners.host,
        port=listeners.bridge_port,
        device_port=listeners.device_port,
        password=new_secret(),
        ca_file=CA_FILE,
    )
    add_settings(folder.path, "broker", broker)
    return broker


def _write(path: Path, content: bytes) -> None:
    """At once, so that a reload never reads half a file."""
    draft = path.with_name(f".{path.name}")
    draft.touch(0o640 if path.suffix in (".key", ".passwords") else 0o644)
    draft.write_bytes(content)
    # Started by root, Mosquitto becomes the user mosquitto before it reads these files.
    with suppress(LookupError, PermissionError):
        shutil.chown(draft, group="mosquitto")
    draft.replace(path)
