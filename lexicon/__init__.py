"""Words: the dictionary (L) and, in `lexicon.grammar`, the grammar (G)."""

# A package of segrec. `_segrec_start` looks for this line.

from lexicon.dictionary import Lexicon, Pronunciation, parse_lexicon
from lexicon.errors import LexiconError

__all__ = ["Lexicon", "LexiconError", "Pronunciation", "parse_lexicon"]
