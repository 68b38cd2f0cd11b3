"""The application that hosts a node on a MicroPython board. Only `ports` touches hardware."""
