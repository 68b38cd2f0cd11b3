"""The gateway's systemd unit, and the signs of life that systemd watches for."""

import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

_UNIT = """\
[Unit]
Description=metercast gateway
After=network.target time-sync.target

[Service]
Type=notify
ExecStart={python} -m edge gateway run {config}
User={user}
Restart=always
RestartSec=5
WatchdogSec=120
UMask=0077
NoNewPrivileges=yes
ProtectSystem=strict
ProtectHome=read-only
ReadWritePaths={folder}
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK

[Install]
WantedBy=multi-user.target
"""


def unit_text(config: Path, store: Path, user: str) -> str:
    """It does not wait for the network to be up: the meters must be read without it."""
    return _UNIT.format(
        python=_quoted(Path(sys.executable)),
        config=_quoted(config.resolve()).replace("$", "$$"),
        folder=_quoted(store.resolve().parent),
        user=user,
    )


def notify(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def _quoted(path: Path) -> str:
    text = str(path).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return f'"{text.replace("%", "%%")}"'
