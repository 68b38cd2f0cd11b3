"""Nets as data: the evaluator, the signed bundle and the checks before a switch."""
