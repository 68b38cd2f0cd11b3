"""The JSON API and CSV export, and what the pages share with them."""
