"""Backtests, their scores and the promotion gate."""
