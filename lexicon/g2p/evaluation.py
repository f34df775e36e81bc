"""How often a joint-sequence model's best hypothesis is wrong."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from lexicon.dictionary import Lexicon
from lexicon.errors import LexiconError
from lexicon.g2p.model import G2P, letters_of
from lexicon.g2p.training import spelled_entries


class Errors(NamedTuple):
    """Symbols are phonemes or, in reverse, letters. They are counted against the nearest right answer."""

    words: int
    wrong_words: int
    symbols: int
    wrong_symbols: int

    def __str__(self) -> str:
        rates = (("word", self.wrong_words, self.words), ("symbol", self.wrong_symbols, self.symbols))
        return ", ".join(
            f"{name} error {wrong / total:.2%} ({wrong}/{total})" for name, wrong, total in rates
        )


def evaluate_g2p(g2p: G2P, lexicon: Lexicon, reverse: bool = False) -> Errors:
    """Pronounces each word or, in `reverse`, spells each pronunciation. Any answer in `lexicon` is right."""
    answers: dict[Sequence[str], list[Sequence[str]]] = defaultdict(list)
    for word, phonemes in spelled_entries(lexicon):
        answers[phonemes if reverse else word].append(word if reverse else phonemes)
    if not answers:
        raise LexiconError(f"{lexicon.source}: holds only pauses, noises and marks. Add words to test on.")
    nearest = []
    for given, right in answers.items():
        hypotheses = [letters_of(word) for word in g2p.spell(given)] if reverse else g2p.pronounce(str(given))
        best = hypotheses[0] if hypotheses else ()
        nearest.append(min((Levenshtein.distance(best, answer), len(answer)) for answer in right))
    edits, lengths = zip(*nearest, strict=True)
    return Errors(len(edits), sum(map(bool, edits)), sum(lengths), sum(edits))
