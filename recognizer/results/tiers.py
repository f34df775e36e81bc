"""The tiers of a result, for TextGrids and ELAN files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from recognizer.files.transcripts.types import Interval, Tier, Transcript

if TYPE_CHECKING:
    from recognizer.results.types import AlignedWord, Realization, Result, Word

_MOST_SPEAKERS = 12  # with more, utt2spk hardly names people, and all share the tiers


def transcript_of(result: "Result") -> Transcript:
    return getattr(result, "transcript", None) or Transcript(())


def kept_tiers(result: "Result") -> list[Tier]:
    """Those of the input that the output is to repeat."""
    given = transcript_of(result)
    own = given.tiers if given.keep_tiers else ()
    return [
        lane
        for tier in own
        for lane in ([tier] if tier.points else lanes(tier.name, (i for i in tier.intervals if i[2])))
    ]


def new_tiers(result: "Result") -> list[Tier]:
    """Words and phones, and for an alignment variants and mismatches. No name is that of a kept tier."""
    from recognizer.files.transcripts.tiers import ALIGNED

    taken, found = {tier.name for tier in kept_tiers(result)}, []
    for tier in (lane for name, intervals in _tiers(result) for lane in lanes(name, intervals)):
        while tier.name in taken:
            tier = replace(tier, name=tier.name + ALIGNED)
        found.append(tier)
    return found


def _tiers(result: "Result") -> Iterator[tuple[str, list[Interval]]]:
    from recognizer.files.transcripts.tiers import speaker_of
    from recognizer.results.types import Alignment, speaker_of_word

    if not isinstance(result, Alignment):
        for name in sorted({speaker_of_word(word) or "" for word in result.words} or {""}):
            own = [word for word in result.words if (speaker_of_word(word) or "") == name]
            yield from _words_and_phones(name and f"{name} - ", own)
        return
    heard = dict.fromkeys(word.speaker for word in result.words)
    as_given = (speaker_of(tier) for tier in transcript_of(result).tiers if tier.read)
    speakers = [speaker for speaker in dict.fromkeys([*as_given, *heard]) if speaker in heard]
    for speaker in speakers if 1 < len(speakers) <= _MOST_SPEAKERS else [None]:
        prefix = f"{speaker} - " if speaker else ""  # as the Montreal Forced Aligner names them
        words = [word for word in result.words if speaker in (None, word.speaker)]
        yield from _words_and_phones(prefix, words)
        yield f"{prefix}variants", [(word.start, word.end, _variant(word)) for word in words if word.variant]
    yield "doubts", [(doubt.start, doubt.end, doubt.kind) for doubt in result.doubts]


def _words_and_phones(prefix: str, words: Sequence["Word"]) -> Iterator[tuple[str, list[Interval]]]:
    yield f"{prefix}words", [(word.start, word.end, word.text) for word in words]
    yield f"{prefix}phones", [(p.start, p.end, p.text) for word in words for p in word.phones]


def _variant(word: "AlignedWord") -> str:
    def change(step: "Realization") -> str:
        return "" if step.phones == (step.phoneme,) else f">{'+'.join(step.phones) or '-'}"

    return " ".join([f"({word.variant})", *(step.phoneme + change(step) for step in word.realization)])


def lanes(name: str, intervals: Iterable[Interval]) -> list[Tier]:
    """A tier, and further ones for any intervals that overlap. Those that take no time are left out."""
    found: list[list[Interval]] = [[]]
    for start, end, text in sorted(each for each in intervals if each[0] < each[1]):
        lane = next((own for own in found if not own or own[-1][1] <= start), None)
        if lane is None:
            found.append(lane := [])
        lane.append((start, end, text))
    return [Tier(name if k == 1 else f"{name} {k}", tuple(lane)) for k, lane in enumerate(found, 1)]
