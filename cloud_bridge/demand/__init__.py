"""The history, forecasts and accuracy of a meter or a zone."""
