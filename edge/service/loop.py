"""Runs a gateway in real time until it is told to stop."""

import logging
import signal
import time
from contextlib import closing
from functools import partial

from edge.config import GatewayConfig
from edge.gateway import Gateway
from edge.service.control import ControlSocket, Message
from edge.service.status import gateway_status
from edge.service.systemd import notify
from edge.toml_schema import suggestion
from firmware_py.errors import InputError
from firmware_py.wire import fields

log = logging.getLogger(__name__)


def serve(config: GatewayConfig) -> None:
    # A signal only leaves a mark, so that it cannot cut a reading or a checkpoint in two.
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: signals.append(number))
    with (
        Gateway(config) as gateway,
        closing(ControlSocket(config.store, partial(_answer, gateway))) as control,
    ):
        log.info("%s is running; meters: %d", config.device, len(config.meters))
        notify("READY=1")
        sampled_s = None
        while not signals:
            wall_s, fraction = divmod(time.time(), 1)
            if wall_s != sampled_s:
                sampled_s, uptime_s = wall_s, round(time.monotonic() - fraction)
                gateway.sample(int(wall_s), uptime_s=uptime_s, wait_s=0)
                notify("WATCHDOG=1")
            control.serve()
            gateway.exchange(wait_s=min(1, sampled_s + 1 - time.time()))
        notify("STOPPING=1")
    log.info("stopped; records waiting in the outbox: %d", gateway.store.queued)


def _answer(gateway: Gateway, request: Message) -> Message:
    if "override" in request:
        name, flow = fields.text(request["override"], "the meter"), request.get("flow_ml_per_h")
        if name not in gateway.meters:
            raise InputError(f"there is no meter {name!r}.{suggestion(name, gateway.meters)}")
        gateway.meters[name].override(None if flow is None else fields.integer(flow, "the flow"))
        gateway.exchange()
    return gateway_status(gateway)
