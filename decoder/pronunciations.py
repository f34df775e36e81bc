"""Everything that says how words may sound."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lexicon.dictionary import Lexicon
from rules.ruleset import RuleSet

# For a word, the cost added when it is said with exactly these phones. The key () is for all others.
Corrections = Mapping[str, Mapping[tuple[str, ...], float]]


@dataclass(frozen=True)
class Pronunciations:
    """L, P, and the word-dependent `corrections` that turn tr(P)∘tr(L) into tr(P∘L)."""

    lexicon: Lexicon
    rules: RuleSet
    corrections: Corrections = field(default_factory=dict)


def format_corrections(corrections: Corrections) -> str:
    """Lines of word, cost and phones."""
    return "".join(
        f"{word}\t{cost:.3f}\t{' '.join(phones)}\n"
        for word, own in corrections.items()
        for phones, cost in own.items()
    )


def parse_corrections(text: str) -> Corrections:
    corrections: dict[str, dict[tuple[str, ...], float]] = {}
    for word, cost, *phones in map(str.split, text.splitlines()):
        corrections.setdefault(word, {})[tuple(phones)] = float(cost)
    return corrections
