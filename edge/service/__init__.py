"""The gateway as a system service: its loop, its control socket, its status and its unit."""
