"""From transcripts as they are written to the words that alignment searches, each with all its readings."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lexicon.dictionary import NOISE, Lexicon, Pronunciation
from lexicon.normalization import Normalizer, without_quotes
from recognizer.files.transcripts.types import Transcript
from recognizer.languages import get_language
from recognizer.languages.language import Language, Part
from recognizer.model.model import Model
from recognizer.progress import Reporter, Silent
from recognizer.words.foreign import Foreign, is_another_language
from recognizer.words.g2p_fallback import g2p_for_alignment, take_unaccented, with_g2p
from recognizer.words.subset import lexicon_subset
from recognizer.words.transcripts import Transcripts

_AROUND = re.compile(r"^[\"'“‘(\[*_]+|[\"'”’)\]*_.,;:!?…/]+$")
_MOST_VARIANTS = 40


class Unit(NamedTuple):
    """A word of the search. A written word such as 555-0123 has several, so that a pause may part them."""

    name: str
    word: str
    token: int  # its place in the transcript
    first: bool  # of its word


class Vocabulary:
    """The words of some transcripts. `model` has just those, and `transcripts` their pronunciations."""

    def __init__(
        self,
        model: Model,
        given: Sequence[Transcript],
        lexicon: Lexicon | None,
        g2p: bool,
        reporter: Reporter,
        foreign: Foreign | None = None,
    ) -> None:
        language = self._language = Language() if foreign else get_language(model.language)
        lexicon, ours = foreign.lexicon if foreign else lexicon, not (lexicon or model.orthography)
        counts = Counter(text for each in given for text in self._spoken(each))
        others = _other_readings(given, language) if g2p else {}
        self.model = lexicon_subset(model, () if lexicon else _wanted(counts, others.values(), language))
        lexicon = lexicon or self.model.lexicon
        normalizer = Normalizer(
            lexicon.words,
            apostrophes=language.outer_apostrophes,
            ideographs=bool(foreign or model.orthography),
        )
        self._words = {text: _words(text, normalizer, language if g2p else Language()) for text in counts}
        occurring = Counter[str]()
        for text, word in ((text, word) for text, own in self._words.items() for word in own):
            occurring[word] += counts[text]
        self.transcripts = Transcripts((), lexicon, NOISE in model.acoustics.phones, occurring)
        self._names: dict[str, list[str]] = {}
        if foreign:
            foreign.pronounce(self.transcripts, g2p, reporter)
        elif g2p:
            lacking = self._take_unaccented(model, lexicon)
            if ours and is_another_language(lacking, occurring.total(), reporter):
                reporter = Silent()
            self._read_aloud(model, lexicon)
            unknown = list(self.transcripts.unknown)
            g2p_for_alignment(self.transcripts, model, lexicon, reporter)
            extra = defaultdict(list, {word: language.spelled_out(word) for word in unknown})
            for text in (text for text in others if len(self._words[text]) == 1):
                extra[self._words[text][0]] += others[text]
            plain = extra.keys() - self._names.keys()
            self.transcripts.add_variants({word: _sounds(extra[word], lexicon, normalizer) for word in plain})
        self.transcripts.report_unknown(reporter)

    def units(self, transcript: Transcript) -> list[Unit]:
        return [
            Unit(name, word, place, not k)
            for place, text in enumerate(self._spoken(transcript))
            for word in self._words[text]
            for k, name in enumerate(self._names.get(word, [word]))
        ]

    def _spoken(self, transcript: Transcript) -> list[str]:
        """Of each token."""
        texts = [token.spoken for token in transcript.tokens]
        if not (texts and self._language.outer_apostrophes):
            return texts
        return without_quotes("\t".join(text.replace("\t", " ") for text in texts)).split("\t")

    def _take_unaccented(self, model: Model, lexicon: Lexicon) -> dict[str, int]:
        """Returns the words that hint at another language: those unknown, or accented and no names."""
        lacking = dict(self.transcripts.unknown)
        take_unaccented(self.transcripts, model, lexicon)
        names = {word for text, own in self._words.items() if _bare(text).istitle() for word in own}
        names -= self.transcripts.unknown.keys()
        return {word: count for word, count in lacking.items() if word not in names}

    def _read_aloud(self, model: Model, lexicon: Lexicon) -> None:
        """Pronounces each unknown word that has readings. The names in an address may take G2P."""
        found = {
            word: parts for word in self.transcripts.unknown if (parts := self._language.spoken_parts(word))
        }
        inside = {w for word in found for w in re.findall(r"[a-z]{4,}", word.lower())}
        lexicon = with_g2p(model, lexicon, sorted(inside), Reporter()) if inside else lexicon
        normalizer, entries = Normalizer(lexicon.words), dict[str, tuple[Pronunciation, ...]]()
        for word, parts in found.items():
            if all(sounds := [_sounds(part, lexicon, normalizer) for part in parts]):
                names = [word, *(f"{word} {k}" for k in range(1, len(parts)))]
                entries |= dict(zip(names, sounds, strict=True))
                self._names[word] = names
        self.transcripts.pronounce(entries)


def _bare(text: str) -> str:
    return _AROUND.sub("", unicodedata.normalize("NFC", text))


def _words(text: str, normalizer: Normalizer, language: Language) -> list[str]:
    bare = _bare(text)
    if language.is_one_word(bare) and not normalizer.spelling(text):
        return [normalizer.spelling(bare) or bare]
    return normalizer.words(text)


def _other_readings(given: Iterable[Transcript], language: Language) -> dict[str, Part]:
    found = defaultdict[str, dict[str, None]](dict)
    for each in given:
        shouted = not any(map(str.islower, each.spoken))
        seen = pairwise(["", *(token.spoken for token in each.tokens)])
        for counted, text in {(bool(re.search(r"\d$", before)), text) for before, text in seen}:
            found[text] |= dict.fromkeys(language.other_readings(text, counted, shouted))
    return {text: sorted(own) for text, own in found.items() if own}


def _wanted(texts: Iterable[str], others: Iterable[Part], language: Language) -> set[str]:
    """All that may be looked up in the lexicon."""
    tokens = {token for text in texts for token in unicodedata.normalize("NFC", text).split()}
    bare = {word for text in texts for word in (*Normalizer(()).words(text), _bare(text))}
    pieces = {piece for word in bare for piece in (word, *word.split("-"))}
    read = (part for piece in pieces for part in (*language.spoken_parts(piece), language.spelled_out(piece)))
    parts = (*others, *read)
    return tokens | bare | {word for part in parts for reading in part for word in reading.split()}


def _sounds(part: Part, lexicon: Lexicon, normalizer: Normalizer) -> tuple[Pronunciation, ...]:
    """Of each reading whose words the lexicon has, by their likeliest pronunciations."""
    found: dict[tuple[str, ...], None] = {}
    for reading in part:
        words = [
            normalizer.spelling(w) or normalizer.spelling(w.replace(".", "")) or "" for w in reading.split()
        ]
        if words and all(words):
            likeliest = (
                max(lexicon.entries[word], key=lambda variant: variant.probability) for word in words
            )
            found[tuple(phoneme for variant in likeliest for phoneme in variant.phonemes)] = None
    return tuple(map(Pronunciation, found))[:_MOST_VARIANTS]
