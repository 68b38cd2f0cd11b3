"""What devices and the bridge say to each other, and how it is encoded."""
