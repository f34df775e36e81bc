"""The parts of a recursive transition network."""

from typing import NamedTuple

WORD, CALL, TAG, SKIP = KINDS = ("word", "call", "tag", "skip")


class Arc(NamedTuple):
    """`label` is a word, a rule's name or a tag, as `kind` says. `where` is a file and line."""

    source: int
    target: int
    kind: str
    label: str = ""
    cost: float = 0.0
    where: str = ""


class Rule(NamedTuple):
    """No arc enters `start`, and none leaves `end`."""

    start: int
    end: int
