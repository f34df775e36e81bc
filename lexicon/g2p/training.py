"""Trains a joint-sequence model: aligns a lexicon, and estimates an n-gram of its graphones."""

import re

from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from lexicon.errors import LexiconError
from lexicon.g2p.model import G2P, letters_of
from lexicon.grammar.automaton import build_automaton

ORDER = 7
SIZE = 500_000
_FEWEST_WORDS = 2000
_LONGEST = 200  # letters or phonemes. More is no word, and aligning it takes time and memory by the square
_MARK = re.compile(r"<.+>|\[.+\]|\{.+\}|\+\+.+\+\+")


def is_mark(word: str) -> bool:
    """Whether a word only names something, as <unk>, [noise], {noise} and ++breath++ do."""
    return bool(_MARK.fullmatch(word))


def spelled_entries(lexicon: Lexicon) -> list[tuple[str, tuple[str, ...]]]:
    """The distinct (letters, phonemes) of ordinary words: not of pauses, noises and marks like <unk>."""
    special = set(SPECIAL_PHONEMES)
    entries = (
        (letters_of(word), variant.phonemes)
        for word, variant in lexicon.items()
        if special.isdisjoint(variant.phonemes)
        and not is_mark(word)
        and max(len(word), len(variant.phonemes)) <= _LONGEST
    )
    return list(dict.fromkeys(entries))


def train_g2p(lexicon: Lexicon, *, order: int = ORDER, size: int = SIZE) -> G2P:
    """Learns the spelling of `lexicon`. The graphone n-gram has that `order`, and at most `size` n-grams."""
    # These load scipy, which a stored model does not need.
    from lexicon.g2p.alignment import align_entries
    from lexicon.grammar import prune_ngram, train_ngram

    entries = sorted(spelled_entries(lexicon))
    if not entries:
        raise LexiconError(f"{lexicon.source}: holds only pauses, noises and marks. Add words to learn from.")
    aligned = align_entries(entries)
    graphones = sorted({graphone for word in aligned for graphone in word})
    names = {graphone: str(label) for label, graphone in enumerate(graphones, 1)}
    ngram = train_ngram(([names[graphone] for graphone in reversed(word)] for word in aligned), order)
    if sum(ngram.counts) > size:
        ngram = prune_ngram(ngram, size=size)
    letters, phonemes = zip(*graphones, strict=True)
    capitals = 2 * sum(map(str.isupper, lexicon.words)) > len(lexicon.words)
    return G2P(
        letters, phonemes, build_automaton(ngram, {name: int(name) for name in names.values()}), capitals
    )


def reliable_g2p(lexicon: Lexicon) -> G2P | None:
    """A model of `lexicon`, unless that has too few words to learn spelling from."""
    return (
        train_g2p(lexicon) if len({word for word, _ in spelled_entries(lexicon)}) >= _FEWEST_WORDS else None
    )
