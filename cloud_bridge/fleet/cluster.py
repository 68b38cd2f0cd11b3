"""Spreads the work on each meter's history over a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from firmware_py.errors import InputError
from models_export.progress import track
from models_export.training.forecast import Mapper

_CONNECT_S, _WORKERS_S = 10, 120


@contextmanager
def mapper_on(scheduler: str | None) -> Iterator[Mapper]:
    """Like `map`. The scheduler gives the tasks of a worker that dies to the others."""
    if scheduler is None:
        yield map
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs the cluster extra; in a clone: pip install ".[cluster]"'
        ) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}") from error
    try:
        yield partial(_map, client)
    finally:
        client.close()


def _map(client: Any, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    futures = client.map(function, list(items), pure=False)
    return [_result(client, future) for future in track(futures, "on the cluster")]


def _result(client: Any, future: Any) -> Any:
    while True:
        try:
            return future.result(_WORKERS_S)
        except TimeoutError as error:
            if not client.nthreads():
                raise InputError("the Dask cluster has no workers") from error
