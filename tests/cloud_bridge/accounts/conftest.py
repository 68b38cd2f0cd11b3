from tests.cloud_bridge.portal.town import clock, customer, operator, server, town, visitor

__all__ = ["clock", "customer", "operator", "server", "town", "visitor"]
