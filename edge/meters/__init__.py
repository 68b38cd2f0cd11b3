"""One meter on a gateway: its node, its present flow and the estimate that stands in for it."""
