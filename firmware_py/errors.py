"""The errors that a user can mend. The command line prints them as one message."""


class InputError(ValueError):
    """A file, option, setting or message is wrong. The text names the place and the cause."""


class MessageError(InputError):
    """A message or a stored state is malformed, too large or of an unknown version."""


class ModelError(InputError):
    """A model may not be run here."""
