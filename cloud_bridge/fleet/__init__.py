"""Devices, and the training and roll-out of their models."""
