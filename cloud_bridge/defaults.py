"""What holds unless an administrator says otherwise."""

DEFAULT = "default"  # The name of a group, and of an area.
LOOPBACK = "127.0.0.1"
PORTAL_PORT, MQTT_PORT = 8000, 1883
