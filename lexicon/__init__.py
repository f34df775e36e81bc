"""Words: the dictionary (L) and, in `lexicon.grammar`, the grammar (G)."""

from lexicon.dictionary import Lexicon, Pronunciation, parse_lexicon
from lexicon.errors import LexiconError

__all__ = ["Lexicon", "LexiconError", "Pronunciation", "parse_lexicon"]
