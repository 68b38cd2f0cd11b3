"""The pages of those who run the network and its forecasts."""
