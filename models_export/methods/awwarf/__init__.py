"""The methods of AwwaRF's report on short-term water consumption forecasting."""
