"""The methods of Survalent's Load Forecasting User's Guide."""
