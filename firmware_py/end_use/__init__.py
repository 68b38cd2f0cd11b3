"""From a flow trace to events, their end uses and each hour's shares."""
