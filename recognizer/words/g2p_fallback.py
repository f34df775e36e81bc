"""Guesses the pronunciations of words that a lexicon lacks. Nothing is trained until one is missing."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.g2p import G2P
from lexicon.g2p.training import is_mark, reliable_g2p
from lexicon.normalization import Normalizer
from lexicon.numerals import readings
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from recognizer.words.transcripts import Transcripts

_SPARED_ONE_IN = 4
_MOST_SPARED = 200

_Guesses = dict[str, tuple[Pronunciation, ...]]


def with_guesses(
    model: Model, lexicon: Lexicon, words: Iterable[str], reporter: Reporter | None = None
) -> Lexicon:
    """`lexicon`, plus a guess for each of `words` that it lacks in any letter case and that has one."""
    spelling = Normalizer(lexicon.words).spelling
    missing = [word for word in dict.fromkeys(words) if spelling(word) is None]
    guesses = _guess_for_model(model, lexicon, missing)
    _report(guesses, {}, lexicon, reporter or Reporter())
    return Lexicon({**lexicon.entries, **guesses}, lexicon.source) if guesses else lexicon


def guess_for_alignment(transcripts: Transcripts, model: Model, lexicon: Lexicon, reporter: Reporter) -> None:
    """Gives guesses to the unknown words of `transcripts`, which were spelled by `lexicon`."""
    guesses = _guess_for_model(model, lexicon, [word for word, _ in transcripts.unknown.most_common()])
    _report(guesses, transcripts.unknown, lexicon, reporter)
    transcripts.pronounce(guesses)


def read_numerals(transcripts: Transcripts, lexicon: Lexicon) -> None:
    """Gives the unknown numerals of `transcripts` each English reading whose words `lexicon` has."""
    spelling, found = Normalizer(lexicon.words).spelling, {}
    for numeral in transcripts.unknown:
        spelled = ([spelling(word) or "" for word in words] for words in readings(numeral))
        likeliest = (
            [max(lexicon.entries[word], key=lambda variant: variant.probability) for word in words]
            for words in spelled
            if all(words)
        )
        sounds = dict.fromkeys(tuple(p for variant in own for p in variant.phonemes) for own in likeliest)
        if sounds:
            found[numeral] = tuple(map(Pronunciation, sounds))
    transcripts.pronounce(found)


def guess_for_training(transcripts: Transcripts, lexicon: Lexicon, reporter: Reporter) -> G2P | None:
    """The same before there is a model. Returns the G2P, if one was needed.

    Some of the words that occur once get no guess, since the unknown-word model learns from nothing else.
    """
    counts = transcripts.unknown
    words = _spelled([word for word, _ in counts.most_common()])
    spared = sorted(word for word in words if counts[word] == 1)[_SPARED_ONE_IN - 1 :: _SPARED_ONE_IN]
    spared = spared[:: len(spared) // (_MOST_SPARED + 1) + 1]
    g2p = reliable_g2p(lexicon) if words else None
    guesses = _guess(g2p, [word for word in words if word not in spared])
    _report(guesses, counts, lexicon, reporter)
    transcripts.pronounce(guesses)
    return g2p if guesses else None


def _guess_for_model(model: Model, lexicon: Lexicon, words: Sequence[str]) -> _Guesses:
    """Guesses by the model's own lexicon or, if that is too small, by `lexicon` in the model's phonemes."""
    if not (words := _spelled(words)):
        return {}
    if model.g2p:
        return _guess(model.g2p, words)
    known, guesses = set(model.lexicon.phonemes), _guess(reliable_g2p(lexicon), words)
    return {word: guess for word, guess in guesses.items() if known.issuperset(guess[0].phonemes)}


def _spelled(words: Sequence[str]) -> list[str]:
    """Leaves out marks, numbers and punctuation, even if the lexicon has their characters."""
    return [
        word
        for word in words
        if any(map(str.isalpha, word)) and not is_mark(word) and not any(map(str.isdigit, word))
    ]


def _guess(g2p: G2P | None, words: Sequence[str]) -> _Guesses:
    if g2p is None:
        return {}
    found = ((word, g2p.pronounce(word) or g2p.pronounce(_unaccented(word))) for word in words)
    return {word: (Pronunciation(best[0]),) for word, best in found if best}


def _unaccented(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))


def _report(guesses: _Guesses, counts: Mapping[str, int], lexicon: Lexicon, reporter: Reporter) -> None:
    if guesses:
        listed = [
            f"{word}{f' ({counts[word]})' if counts else ''} /{' '.join(guess.phonemes)}/"
            for word, (guess,) in guesses.items()
        ]
        reporter.warn(
            f"{len(guesses)} words are not in {lexicon.source}, and take pronunciations guessed by G2P: "
            f"{some(listed)}"
        )
