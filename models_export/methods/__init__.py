"""Forecasting methods, all behind one interface."""
