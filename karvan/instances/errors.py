"""The error for bad input, which a user sees as a message instead of a traceback."""


class InputError(ValueError):
    """A file, an argument or a setting cannot be used. The message names the place and the cause."""
