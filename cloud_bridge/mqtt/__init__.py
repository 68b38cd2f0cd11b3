"""The broker, the bridge's link to it, and the storing of what devices send."""
