"""The error for a faulty rule file."""

__all__ = ["RuleError"]


class RuleError(ValueError):
    """A fault in phonological rules. The message names the source, the line and the cause."""
