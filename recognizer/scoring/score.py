"""Error counts for a set of transcripts, in total, by utterance and by speaker."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial

from lexicon.normalization import comparable_words
from recognizer.errors import InputError
from recognizer.scoring.edit import Pair, align_words

__all__ = ["Counts", "Score", "UtteranceScore", "score"]


@dataclass(frozen=True)
class Counts:
    words: int  # in the reference
    substitutions: int
    deletions: int
    insertions: int

    @classmethod
    def of(cls, alignment: Iterable[Pair]) -> "Counts":
        pairs = list(alignment)
        insertions = sum(ref is None for ref, _ in pairs)
        deletions = sum(hyp is None for _, hyp in pairs)
        errors = sum(ref != hyp for ref, hyp in pairs)
        return cls(len(pairs) - insertions, errors - deletions - insertions, deletions, insertions)

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def wer(self) -> float:
        """Errors as a percentage of the reference words, or of one word where there are none."""
        return 100 * self.errors / max(self.words, 1)


@dataclass(frozen=True)
class UtteranceScore:
    id: str
    speaker: str | None
    alignment: list[Pair]

    @cached_property
    def counts(self) -> Counts:
        return Counts.of(self.alignment)


@dataclass(frozen=True)
class Score:
    utterances: list[UtteranceScore]  # one for each reference, sorted by ID
    missing: list[str]  # references with no hypothesis, scored as deletions
    unexpected: list[str]  # hypotheses with no reference, not scored
    characters: bool = False  # then these are what is aligned and counted, and `wer` is the CER

    @property
    def rate_name(self) -> str:
        return "CER" if self.characters else "WER"

    @property
    def unit(self) -> str:
        return "character" if self.characters else "word"

    @cached_property
    def total(self) -> Counts:
        return Counts.of(pair for utterance in self.utterances for pair in utterance.alignment)

    def by_speaker(self) -> dict[str, Counts]:
        pairs: dict[str, list[Pair]] = defaultdict(list)
        for utterance in self.utterances:
            if utterance.speaker is not None:
                pairs[utterance.speaker] += utterance.alignment
        return {speaker: Counts.of(pairs[speaker]) for speaker in sorted(pairs)}

    def confusions(self) -> list[tuple[Pair, int]]:
        """Each distinct substitution, deletion and insertion with its count, commonest first."""
        pairs = (pair for utterance in self.utterances for pair in utterance.alignment)
        return Counter(pair for pair in pairs if pair[0] != pair[1]).most_common()


def comparable_units(text: str, characters: bool = False, normalize: str | None = None) -> list[str]:
    """The words, or their characters without the spaces."""
    if normalize not in (None, "english"):
        raise InputError(f'There is no normalizer "{normalize}". Choose english.')
    words = comparable_words(text)
    words = _english()(" ".join(words)).split() if normalize else words
    return list("".join(words)) if characters else words


@cache
def _english() -> Callable[[str], str]:
    from whisper_normalizer.english import EnglishTextNormalizer

    return EnglishTextNormalizer()


def score(
    references: Mapping[str, str],
    hypotheses: Mapping[str, str],
    speakers: Mapping[str, str] | None = None,
    *,
    characters: bool = False,
    normalize: str | None = None,
) -> Score:
    """Aligns transcripts by utterance ID. Case, punctuation and noise marks do not count.

    With `normalize="english"`, Whisper's normalizer also evens out numerals, abbreviations and spelling.
    """
    units = partial(comparable_units, characters=characters, normalize=normalize)
    utterances = [
        UtteranceScore(
            key,
            speakers.get(key, key) if speakers else None,
            align_words(units(references[key]), units(hypotheses.get(key, ""))),
        )
        for key in sorted(references)
    ]
    missing, unexpected = references.keys() - hypotheses.keys(), hypotheses.keys() - references.keys()
    return Score(utterances, sorted(missing), sorted(unexpected), characters)
