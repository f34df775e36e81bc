"""A lexicon for a corpus that has none, or only a partial one: its words, pronounced by their spelling."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from lexicon.dictionary import Lexicon
from lexicon.normalization import Normalizer, is_noise, without_quotes
from recognizer.errors import InputError
from recognizer.languages import DEFAULT, LANGUAGES, UNDETERMINED
from recognizer.languages.espeak import voice_for
from recognizer.languages.orthography import Orthography
from recognizer.progress import Reporter
from recognizer.words.foreign import UNSPELLED, chosen_orthography, is_default_language, warn_of_unlisted


def training_language(
    lexicon: Lexicon | None, language: str | None, spelling: str | Path | None
) -> tuple[str, Orthography | None]:
    """The language that a new model is to name, and what pronounces the words that `lexicon` lacks."""
    orthography = chosen_orthography(language, spelling)
    if is_default_language(language, orthography) and not spelling:
        return DEFAULT, None if lexicon else orthography or Orthography(voice_for(DEFAULT))
    if lexicon and not orthography:
        return language or DEFAULT, None
    return language if language in LANGUAGES else UNDETERMINED, orthography or Orthography()


def word_counts(texts: Iterable[str], known: Iterable[str] = ()) -> Counter[str]:
    """Each word is spelled as `known` has it, or else in the case that is commonest within a sentence."""
    normalizer = Normalizer(known, apostrophes=True, ideographs=True)
    forms = defaultdict[str, Counter[tuple[str, bool]]](Counter)
    for text in texts:
        for place, word in enumerate(normalizer.words(without_quotes(text))):
            if not is_noise(word):
                forms[word.casefold()][word, place == 0] += 1
    counts = Counter[str]()
    for own in forms.values():
        (word, _), _ = max(own.items(), key=lambda pair: (not pair[0][1], pair[1], pair[0][0]))
        counts[word] = own.total()
    return counts


def spelled_lexicon(
    texts: Iterable[str], lexicon: Lexicon | None, orthography: Orthography, reporter: Reporter
) -> Lexicon:
    """`lexicon`, with each further word of `texts` that `orthography` can say."""
    given = lexicon.entries if lexicon else {}
    counts = {word: count for word, count in word_counts(texts, given).items() if word not in given}
    words = sorted(counts)
    warn_of_unlisted(orthography, words, reporter)
    phones = None if orthography.voice else orthography.spelling.inventory(counts)
    entries = {**given, **orthography.pronounce(words, phones)}
    if not entries:
        raise InputError("The transcripts hold no word that can be pronounced from its spelling. Check them.")
    found = Lexicon(entries, lexicon.source if lexicon else UNSPELLED)
    source = f"espeak-ng's voice {orthography.voice}" if orthography.voice else "their spelling"
    reporter.note(
        f"{len(entries) - len(given)} words are pronounced by {source}. "
        f"The phones: {' '.join(found.speech_phonemes)}"
    )
    return found
