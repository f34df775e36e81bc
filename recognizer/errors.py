"""The error for input that segrec cannot use, and the warning for input that it doubts."""

__all__ = ["InputError", "InputWarning"]


class InputError(ValueError):
    """A fault in a user's file or argument. The message says where, what, and what to do."""


class InputWarning(UserWarning):
    """Input that was read, though it may not be what the user thinks."""
