"""G2P pronunciations for out-of-vocabulary (OOV) words. Nothing is trained until a word is missing."""

from collections.abc import Iterable, Mapping, Sequence

from lexicon.dictionary import Lexicon, Pronunciation
from lexicon.g2p import G2P
from lexicon.g2p.training import is_mark, reliable_g2p
from lexicon.normalization import Normalizer, unaccented
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from recognizer.words.transcripts import Transcripts

_SPARED_ONE_IN = 4
_MOST_SPARED = 200
_FEW_ACCENTS = 0.02  # of a lexicon's words

_Entries = dict[str, tuple[Pronunciation, ...]]


def with_g2p(
    model: Model, lexicon: Lexicon, words: Iterable[str], reporter: Reporter | None = None
) -> Lexicon:
    """`lexicon`, plus a G2P pronunciation for each of `words` that it lacks in any letter case."""
    spelling = Normalizer(lexicon.words).spelling
    missing = [word for word in dict.fromkeys(words) if spelling(word) is None]
    found = {} if model.orthography else _without_accents(lexicon, missing)
    added = _pronounce_for_model(model, lexicon, [word for word in missing if word not in found])
    _report({} if model.orthography else added, {}, lexicon, reporter or Reporter())
    return Lexicon({**lexicon.entries, **found, **added}, lexicon.source) if added or found else lexicon


def g2p_for_alignment(transcripts: Transcripts, model: Model, lexicon: Lexicon, reporter: Reporter) -> None:
    """Gives G2P pronunciations to the OOV words of `transcripts`, which were spelled by `lexicon`."""
    take_unaccented(transcripts, model, lexicon)
    added = _pronounce_for_model(model, lexicon, [word for word, _ in transcripts.unknown.most_common()])
    _report({} if model.orthography else added, transcripts.unknown, lexicon, reporter)
    transcripts.pronounce(added)


def take_unaccented(transcripts: Transcripts, model: Model, lexicon: Lexicon) -> None:
    """José takes the entry of JOSE."""
    transcripts.pronounce({} if model.orthography else _without_accents(lexicon, transcripts.unknown))


def pronounce_unknown(transcripts: Transcripts, g2p: G2P | None, reporter: Reporter) -> None:
    """The same with any G2P."""
    added = _pronounce(g2p, _spelled([word for word, _ in transcripts.unknown.most_common()]))
    _report(added, transcripts.unknown, transcripts.lexicon, reporter)
    transcripts.pronounce(added)


def g2p_for_training(transcripts: Transcripts, lexicon: Lexicon, reporter: Reporter) -> G2P | None:
    """The same before there is a model. Returns the G2P, if one was needed.

    Some of the words that occur once are left out, since the unknown-word model learns from nothing else.
    """
    transcripts.pronounce(_without_accents(lexicon, transcripts.unknown))
    counts = transcripts.unknown
    words = _spelled([word for word, _ in counts.most_common()])
    spared = sorted(word for word in words if counts[word] == 1)[_SPARED_ONE_IN - 1 :: _SPARED_ONE_IN]
    spared = spared[:: len(spared) // (_MOST_SPARED + 1) + 1]
    g2p = reliable_g2p(lexicon) if words else None
    added = _pronounce(g2p, [word for word in words if word not in spared])
    _report(added, counts, lexicon, reporter)
    transcripts.pronounce(added)
    return g2p if added else None


def _pronounce_for_model(model: Model, lexicon: Lexicon, words: Sequence[str]) -> _Entries:
    """By the model's orthography or G2P or, if it has none, by that of `lexicon`, within its phonemes."""
    if model.orthography:
        return model.orthography.pronounce(words, set(model.acoustics.phones)) if words else {}
    if not (words := _spelled(words)):
        return {}
    if model.g2p:
        return _pronounce(model.g2p, words)
    known, added = set(model.lexicon.phonemes), _pronounce(reliable_g2p(lexicon), words)
    return {word: own for word, own in added.items() if known.issuperset(own[0].phonemes)}


def _spelled(words: Sequence[str]) -> list[str]:
    """Leaves out marks, numbers and punctuation, even if the lexicon has their characters."""
    return [
        word
        for word in words
        if any(map(str.isalpha, word)) and not is_mark(word) and not any(map(str.isdigit, word))
    ]


def guesses(g2p: G2P | None, word: str, count: int = 1) -> list[tuple[str, ...]]:
    """A word whose accented letters the G2P has never seen is read without its accents."""
    return g2p.pronounce(word, count) or g2p.pronounce(unaccented(word), count) if g2p else []


def _pronounce(g2p: G2P | None, words: Sequence[str]) -> _Entries:
    found = ((word, guesses(g2p, word)) for word in words)
    return {word: (Pronunciation(best[0]),) for word, best in found if best}


def _without_accents(lexicon: Lexicon, words: Iterable[str]) -> _Entries:
    """The entries of the words' unaccented spellings, unless the lexicon tells words apart by accents."""
    accented = [word for word in words if unaccented(word) != word]
    if not accented or sum(not word.isascii() for word in lexicon.words) > _FEW_ACCENTS * len(lexicon.words):
        return {}
    spelling = Normalizer(lexicon.words).spelling
    return {word: lexicon.entries[own] for word in accented if (own := spelling(unaccented(word)))}


def _report(added: _Entries, counts: Mapping[str, int], lexicon: Lexicon, reporter: Reporter) -> None:
    if added:
        listed = [
            f"{word}{f' ({counts[word]})' if counts else ''} /{' '.join(variant.phonemes)}/"
            for word, (variant,) in added.items()
        ]
        reporter.warn(
            f"{len(added)} words are not in {lexicon.source}, and take G2P pronunciations: {some(listed)}"
        )
