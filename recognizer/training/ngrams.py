"""Language models of a corpus's own transcripts, for decoding its speech during training."""

from collections.abc import Collection, Iterable

from lexicon.dictionary import SPECIAL_PHONEMES
from lexicon.grammar.kneser_ney import train_ngram
from lexicon.grammar.ngram import NgramModel
from recognizer.training.shards import Corpus
from recognizer.words.transcripts import Transcripts

Sentence = tuple[str, ...]


def sentences(corpus: Corpus, transcripts: Transcripts) -> list[Sentence]:
    """Of the originals, and not of their copies."""
    return [tuple(transcripts.words[row.utterance.text or ""]) for row in corpus.rows() if not row.copy]


def transcript_ngram(
    corpus: Corpus,
    transcripts: Transcripts,
    order: int = 2,
    words: Iterable[str] | None = None,
    barred: Collection[Sentence] = (),
) -> tuple[NgramModel, dict[str, str]]:
    """An n-gram model of the sentences that are not `barred`, and its words as their own spellings.

    Those are `words`, or else all of `transcripts`, less the noises and what has no pronunciation.
    """
    entries = transcripts.lexicon.entries
    own = entries if words is None else words
    spellings = {word: word for word in own if entries[word][0].phonemes[0] not in SPECIAL_PHONEMES}
    text = [list(sentence) for sentence in sentences(corpus, transcripts) if sentence not in barred]
    return train_ngram(text or [[]], order, spellings), spellings
