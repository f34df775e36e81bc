"""The error for input that segrec cannot use."""

__all__ = ["InputError"]


class InputError(ValueError):
    """A fault in a user's file or argument. The message says where, what, and what to do."""
