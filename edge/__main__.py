"""`python -m edge` is the `metercast` program."""

import sys

from edge.launcher import main

sys.exit(main())
