"""The error for a faulty dictionary or grammar."""

__all__ = ["LexiconError"]


class LexiconError(ValueError):
    """A fault in a dictionary or grammar. The message names the source, the line and the cause."""
