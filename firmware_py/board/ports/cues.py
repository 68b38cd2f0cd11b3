"""What the simulator can tell the Unix port."""

OPEN, CLOSE = 0, 1  # The meter's contact.
OFFLINE, ONLINE = 2, 3  # Wi-Fi.
REPORT = 4  # Print the heap in use, and what was allocated, written and computed.
CUT_POWER = 5  # Stop in the middle of the next checkpoint.
