"""All that segrec asks of a language."""

from collections.abc import Mapping, Sequence

from lexicon.dictionary import SPECIAL_PHONEMES
from lexicon.writing.conventions import Conventions

Part = list[str]  # readings, each of words with spaces between. A letter is followed by a stop, as in CMUdict


class Language(Conventions):
    """One of which nothing is known: words are said as the lexicon has them, and written as they are said.

    A language overrides what it knows better. Its inverse text normalization is that of `Conventions`.
    """

    # Text normalization: from what is written to what may be said

    # Whether an apostrophe at the edge of an unknown word belongs to it, unless it is a quotation mark
    outer_apostrophes = True

    def is_one_word(self, token: str) -> bool:
        """Whether its punctuation is said, so that it must not be split there."""
        return False

    def spoken_parts(self, token: str) -> list[Part]:
        """The parts in which a word that no lexicon has is read, between which a speaker may pause."""
        return []

    def other_readings(self, written: str, after_number: bool, shouted: bool) -> Part:
        """What a word may stand for as it is `written`. In a `shouted` text, case means nothing."""
        return []

    def spelled_out(self, word: str) -> Part:
        """The letters of an unknown word, if it may be an acronym."""
        return []

    def abbreviation(self, word: str) -> str | None:
        """How a word in lower case is usually shortened, for a pretrained decoder to recognize it."""
        return None

    # What transcribers add to the words

    def is_remark(self, text: str) -> bool:
        """Whether a few words in round brackets are a remark, such as "laughs", wherever they stand."""
        return False

    def is_action(self, text: str) -> bool:
        """Whether they would be one between sentences, as "door slams" is."""
        return False

    def is_no_name(self, label: str) -> bool:
        """Whether what stands before a colon is said, as "Note" is, though it looks like a speaker."""
        return False

    # Phones

    stops: Sequence[str] = ()  # in lower case. The closure of each has "cl" after its name
    flap: str | None = None  # in lower case
    merging: Sequence[frozenset[str]] = ()  # in lower case. Two of a set may be said as one across words

    def is_open(self, phoneme: str) -> bool:
        """Whether it is a vowel or an approximant."""
        return False

    def phone_sounds(self, phones: Sequence[str]) -> dict[tuple[str, ...], Sequence[str]]:
        """Strings of a model's `phones`, each with the sounds in IPA for which it may stand."""
        return {(phone,): [phone] for phone in phones if phone not in SPECIAL_PHONEMES}

    def default_rules(self, phonemes: Sequence[str]) -> str:
        """The name of the phonological rules that training takes, unless it is given others."""
        return "none"

    def natural_classes(self, phonemes: Sequence[str]) -> dict[str, frozenset[str]]:
        """Sets of `phonemes` that a discovered rule's context may name."""
        return {}

    def phoneme_distances(self, phonemes: Sequence[str]) -> Mapping[tuple[str, str], float]:
        """How many phonetic features part each pair, as `rules.edits.edit_priors` takes them."""
        return {}
