"""Makes a lexical access task from speech: word spans by forced alignment, phones by free recognition."""

from collections import Counter
from collections.abc import Sequence

from acoustic.settings import Seconds
from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from recognizer.alignment.aligner import align
from recognizer.articulatory.tables import Token
from recognizer.corpus.data import Utterance
from recognizer.features.speakers import Skipped, map_speakers
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.recognition.phonemes import PhonemeRecognizer
from recognizer.results.types import Phone
from recognizer.words.transcripts import Transcripts
from rules.articulatory.features import Surface

_MOST_ENTRIES = 20_000  # of the lexicon, for the phoneme bigram
_ENTRIES_IN_A_SENTENCE = 10


def phone_recognizer(model: Model) -> PhonemeRecognizer:
    """Its bigram comes from the model's lexicon, so it knows nothing of any transcript."""
    entries = [variant.phonemes for _, variant in model.lexicon.items()]
    entries = entries[:: 1 + len(entries) // _MOST_ENTRIES]
    count = -(-len(entries) // _ENTRIES_IN_A_SENTENCE)
    sentences = [[phoneme for entry in entries[k::count] for phoneme in entry] for k in range(count)]
    return PhonemeRecognizer(model, model.lexicon.speech_phonemes, sentences)


def surface_between(phones: Sequence[Phone], start: Seconds, end: Seconds) -> Surface:
    """The phones whose middles lie in the span."""
    return tuple((p.text, round(p.end - p.start, 3)) for p in phones if start <= (p.start + p.end) / 2 < end)


def surface_within(phones: Sequence[Phone], start: Seconds, end: Seconds) -> Surface:
    """A word's phones: those whose middles lie in its span, or else the one that overlaps it most."""
    if (inside := surface_between(phones, start, end)) or not phones:
        return inside
    nearest = max(phones, key=lambda phone: min(phone.end, end) - max(phone.start, start))
    return ((nearest.text, round(end - start, 3)),)


def surface_tokens(
    model: Model, utterances: Sequence[Utterance], allow_pipes: bool, jobs: int | None, reporter: Reporter
) -> tuple[list[Token], list[Skipped]]:
    """Each spoken word of the transcripts, with the phones that were recognized while it lasted."""
    aligned, skipped = align(model, utterances, jobs=jobs, allow_pipes=allow_pipes, reporter=reporter)
    recognize = phone_recognizer(model)
    free, unread = map_speakers(
        lambda _, speaker: [recognize(speech) for speech in speaker],
        [utterance for utterance in utterances if utterance.id in aligned],
        model.extractor,
        allow_pipes,
        jobs,
        reporter,
        "Recognizing phones",
    )
    tokens = [
        Token(word.text, surface_within(result.phones, word.start, word.end))
        for key, result in free.items()
        for word in aligned[key].words
        if any(phone.text not in SPECIAL_PHONEMES for phone in word.phones)
    ]
    return [token for token in tokens if token.surface], [*skipped, *unread]


def commonest_words(lexicon: Lexicon, utterances: Sequence[Utterance], size: int) -> Lexicon:
    """The entries of the transcripts' `size` commonest words, the commonest first."""
    texts = [utterance.text or "" for utterance in utterances]
    words = Transcripts(texts, lexicon).words
    counts = Counter(
        word
        for text in texts
        for word in words[text]
        if word in lexicon.entries and lexicon.entries[word][0].phonemes[0] not in SPECIAL_PHONEMES
    )
    return Lexicon({word: lexicon.entries[word] for word, _ in counts.most_common(size)}, lexicon.source)
