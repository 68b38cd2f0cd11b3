"""A gateway that reads simulated meters without a wire."""

from collections.abc import Mapping

from edge.config import GatewayConfig
from edge.gateway import Gateway
from edge.sources.source import Source


class DirectGateway(Gateway):
    """`sources` replaces the configured drivers of the meters that it names."""

    def __init__(self, config: GatewayConfig, sources: Mapping[str, Source]) -> None:
        self._given = sources
        super().__init__(config)

    def _own_sources(self) -> Mapping[str, Source]:
        return self._given
