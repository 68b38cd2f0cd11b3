"""How much a file may hold. A year of readings at one a second is 32 million rows and 1 GB."""

MAX_BYTES = 2 * 10**9  # Unpacked.
MAX_ROWS = 100_000_000
MAX_COLUMNS = 5000
MAX_CELLS = 400_000_000
MAX_SERIES = 20_000
MAX_SERIES_HOURS = 50_000_000
MAX_SPAN_YEARS = 30
# Workbooks and JSON are parsed cell by cell, which costs many times their size.
MAX_DOCUMENT_BYTES = 500 * 10**6
