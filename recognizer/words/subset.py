"""A model with only the words that a job needs, since a large lexicon takes a second to parse."""

import re
from collections.abc import Iterable
from dataclasses import replace

from lexicon.normalization import unaccented
from recognizer.model.model import Model

_SAMPLE = 200  # lines of a lexicon that show the letter case of its phonemes, which the rules follow
_LETTERS = re.compile(r"[^\W_ʼ]+")  # that apostrophe counts as a letter
_MOST_PARTS = 8  # of a word with hyphens, stops or apostrophes, short of a whole token


def lexicon_subset(model: Model, tokens: Iterable[str]) -> Model:
    """The model with every word that `Normalizer` could find in `tokens`, and few others.

    Its lexicon is too small to train a G2P on. Ask `model` for that.
    """
    wanted = {""}
    for token in {own for each in set(tokens) for own in (each, unaccented(each))}:
        parts = _LETTERS.findall(token.casefold())
        wanted.add("".join(parts))
        wanted.update("".join(parts[k : k + 1 + n]) for k in range(len(parts)) for n in range(_MOST_PARTS))
    lines = list(filter(str.strip, model.lexicon_text.split("\n")))
    kept = [line for line in lines[_SAMPLE:] if _letters(line.split(maxsplit=1)[0].casefold()) in wanted]
    return replace(model, lexicon_text="\n".join(lines[:_SAMPLE] + kept))


def _letters(word: str) -> str:
    return word if word.isascii() and word.isalnum() else "".join(_LETTERS.findall(word))
