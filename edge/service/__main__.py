"""What `metercast gateway run CONFIG` turns into."""

import logging
import sys

from edge.config import load_config
from edge.service.loop import serve
from firmware_py.errors import InputError

logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
try:
    serve(load_config(sys.argv[1]))
except (InputError, OSError) as error:
    print(f"metercast: {error}", file=sys.stderr)
    sys.exit(2)
