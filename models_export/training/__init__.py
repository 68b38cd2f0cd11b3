"""Fitting the forecast net and the end-use net."""
