"""Turns transcripts into the graphs that forced alignment searches."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from decoder.graph import SearchGraph
from decoder.pronunciations import Pronunciations
from lexicon.dictionary import NOISE, UNKNOWN, UNKNOWN_WORD, Lexicon, Pronunciation
from lexicon.normalization import Normalizer, is_ideograph, is_noise
from recognizer.corpus.data import Utterance
from recognizer.model.model import Model
from recognizer.progress import Reporter, some


class Transcripts:
    """A corpus's transcripts in the lexicon's spelling.

    `lexicon` holds just their words. One that the given lexicon lacks is pronounced by the noise model
    if it marks a noise and `noises` is set, and otherwise by the unknown-word model.
    """

    def __init__(
        self,
        texts: Iterable[str],
        lexicon: Lexicon,
        noises: bool = True,
        more: Mapping[str, int] | None = None,
    ) -> None:
        """`more` counts further words, which are spelled already."""
        normalizer = Normalizer(lexicon.words, ideographs=any(map(is_ideograph, lexicon.words)))
        self.words = {text: normalizer.words(text) for text in texts}
        counts = Counter(word for words in self.words.values() for word in words) + Counter(more)
        self.unknown = Counter(
            {w: n for w, n in counts.items() if w not in lexicon.entries and not is_noise(w)}
        )
        entries = {
            word: lexicon.entries.get(word)
            or (Pronunciation((NOISE if noises and is_noise(word) else UNKNOWN,)),)
            for word in [*sorted(counts), UNKNOWN_WORD]
        }
        self.lexicon = Lexicon(entries, lexicon.source)
        self._number_words()

    def _number_words(self) -> None:
        self.spellings = ("", *self.lexicon.words)
        self.labels = {word: label for label, word in enumerate(self.lexicon.words, 1)}

    def pronounce(self, added: Mapping[str, tuple[Pronunciation, ...]]) -> None:
        """Gives pronunciations to some of the unknown words, which then no longer count as such."""
        self.lexicon = Lexicon({**self.lexicon.entries, **added}, self.lexicon.source)
        self.unknown = Counter({word: n for word, n in self.unknown.items() if word not in added})
        self._number_words()

    def add_variants(self, added: Mapping[str, Sequence[Pronunciation]]) -> None:
        """Gives words further pronunciations. They replace the unknown-word model."""
        joined = {}
        for word, variants in ((word, own) for word, own in added.items() if own):
            old = () if word in self.unknown else self.lexicon.entries[word]
            fresh = (own for own in variants if all(own.phonemes != each.phonemes for each in old))
            joined[word] = (*old, *fresh)
        self.pronounce(joined)

    def report_unknown(self, reporter: Reporter) -> None:
        if self.unknown:
            listed = some([f"{word} ({count})" for word, count in self.unknown.most_common()], 30)
            reporter.warn(
                f"{len(self.unknown)} words are not in {self.lexicon.source}, and take the unknown-word "
                f"model (`segrec validate` lists all): {listed}"
            )


def corpus_transcripts(model: Model, utterances: Iterable[Utterance]) -> Transcripts:
    """The transcripts as a trained model can say them: in its lexicon, and with noises if it has those."""
    return Transcripts((u.text or "" for u in utterances), model.lexicon, NOISE in model.acoustics.phones)


class TranscriptCompiler:
    """Builds R with a transcript as G."""

    def __init__(
        self, transcripts: Transcripts, phones: Sequence[str], pronunciations: Pronunciations
    ) -> None:
        from decoder.cascade import Cascade

        self._words = transcripts.words
        self._labels = transcripts.labels
        self._cascade = Cascade(phones, pronunciations, self._labels, markers=0)

    def __call__(self, text: str) -> SearchGraph:
        return self._cascade.compile_transcript([self._labels[word] for word in self._words[text]])
