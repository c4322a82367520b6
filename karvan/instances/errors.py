"""The errors that a user can cause, and so gets as a message instead of a traceback."""


class InputError(ValueError):
    """A file, an argument or a setting cannot be used. The message names the place and the cause."""
