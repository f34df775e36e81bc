"""Tells the tiers that hold speech from translations, labels and phones, and reads them as a transcript."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from statistics import median

import numpy as np

from recognizer.errors import InputError
from recognizer.files.transcripts.plain import tokenize
from recognizer.files.transcripts.types import Interval, Tier, Token, Transcript
from recognizer.progress import Reporter, some

ALIGNED = " (aligned)"  # ends the name of a new tier that one of the input has already

_NO_SPEECH = re.compile(  # with the field markers of Toolbox and FLEx, and the tiers of WebMAUS
    r"(^|[\W_])(phon(es?|emes?)|variants|doubts|syllables?|notes?|comments?|translat\w*|tradu\w*"
    r"|übersetzung|перевод|gloss\w*|morph\w*|gls|segnum|tones?|labels?|gestures?)($|[\W\d_])"
    r"|^(ref|ft[a-z]?|ge|gn|mb|ps|pos|nt|(kan-)?mau|kan|mas)(@|$)|\(aligned\)",
    re.IGNORECASE,
)
_OF_WORDS = re.compile(r"(?:(.*) - )?words?(?: \d+)?", re.IGNORECASE)
_NOBODY = re.compile(r"text|transcript(ion)?|sentences?|utterances?|ort(ho.*|-mau)?|tx|default|", re.I)
_OF_SPEECH = re.compile(r"(^|[\W_])(te?xt|tx|transcri\w*|sentences?|utterances?|ort(ho\w*)?)($|[\W_])", re.I)
_PAUSES = ("", "sil", "sp", "<p:>", "<sil>")
_ONE_TURN = 1.0  # seconds between the words of a tier
_SAME_TIME = 0.03  # seconds
_MOST = 0.75  # of a tier's intervals
_SLOWEST_SPEECH = 0.6  # words a second
_LONGEST_PHONE = 0.15  # seconds, as a median


def tiered_transcript(
    tiers: Sequence[Tier], form: str, wanted: Sequence[str], source: str, language: str
) -> Transcript:
    """Each tier of speech is a speaker. `wanted` are their names, in which * stands for anything."""
    filled = {k: replace(tier, intervals=own) for k, tier in enumerate(tiers) if (own := _said(tier))}
    chosen = _named(tiers, wanted, source) if wanted else _spoken(filled)
    tokens: list[Token] = []
    for tier in (tier for k, tier in filled.items() if k in chosen):
        spans, speaker = _turns(tier.intervals), speaker_of(tier)
        lines = tokenize([said for *_, said in spans], False, language)
        for (start, end, _), line in zip(spans, lines, strict=True):
            tokens += (replace(token, speaker=speaker, start=start, end=end) for token in line)
    marked = (replace(tier, read=k in chosen) for k, tier in enumerate(tiers))
    return Transcript(tuple(tokens), form, tiers=tuple(marked))


def speaker_of(tier: Tier) -> str | None:
    if match := _OF_WORDS.fullmatch(tier.name):
        return tier.participant or match[1]
    return tier.participant or (None if _NOBODY.fullmatch(tier.name) else tier.name.rpartition("@")[2])


def report_tiers(transcripts: Iterable[Transcript], source: object, reporter: Reporter) -> None:
    """One message for any number of files, unless they have only one tier."""
    counts = Counter((t.name, t.read) for each in transcripts for t in each.tiers if t.read or _has_text(t))
    read, left = ([f'"{name}"' for name, was in counts if was == wanted] for wanted in (True, False))
    if len(counts) > 1 or left:
        others = f" Left out: {some(left, 20)}." if left else ""
        reporter.note(f"{source}: tiers read as speech: {some(read, 20) or 'none'}.{others} --tier chooses.")


def _has_text(tier: Tier) -> bool:
    return any(text.strip() for *_, text in tier.intervals)


def _said(tier: Tier) -> tuple[Interval, ...]:
    own = ((start, end, " ".join(text.split())) for start, end, text in tier.intervals)
    return () if tier.points else tuple(sorted(each for each in own if each[2] not in _PAUSES))


def _named(tiers: Sequence[Tier], wanted: Sequence[str], source: str) -> set[int]:
    """Files of one corpus may have different speakers, so one name that fits is enough."""
    names, chosen = {k: tier.name for k, tier in enumerate(tiers) if not tier.points}, set[int]()
    for pattern in wanted:
        exact = {k for k, name in names.items() if name == pattern}
        chosen |= exact or {k for k, name in names.items() if fnmatchcase(name.lower(), pattern.lower())}
    if not chosen:
        listed = some([f'"{name}"' for name in names.values()], 20) or "none"
        raise InputError(
            f'{source}: has no tier "{wanted[0]}". Choose from its tiers of intervals: {listed}.'
        )
    return chosen


def _spoken(filled: dict[int, Tier]) -> set[int]:
    """Of tiers that tell of the same speech, it takes the one that is named as a transcript, or the first."""
    tiers = {k: tier for k, tier in filled.items() if not _NO_SPEECH.search(tier.name)}
    of_words = {k for k, tier in tiers.items() if _OF_WORDS.fullmatch(tier.name)}
    others = {k: tier for k, tier in tiers.items() if k not in of_words}
    if of_words and 2 * sum(_words(tiers[k]) for k in of_words) >= max(
        map(_words, others.values()), default=0
    ):
        return of_words
    ranks = {k: (_is_phones(t), not _OF_SPEECH.search(t.name), _is_sparse(t)) for k, t in others.items()}
    kept: dict[int, Tier] = {}
    for k in sorted(others, key=lambda k: (_is_coded(others[k]), *ranks[k])):
        if not (kept and _is_coded(others[k])) and not any(_repeats(others[k], t) for t in kept.values()):
            kept[k] = others[k]
    return set(kept)


def _words(tier: Tier) -> int:
    return sum(len(text.split()) for *_, text in tier.intervals)


def _is_coded(tier: Tier) -> bool:
    """Whether it has labels from a list, or numbers its intervals."""
    return tier.labels or all(re.fullmatch(r"\S*\d\S*", text) for *_, text in tier.intervals)


def _is_sparse(tier: Tier) -> bool:
    seconds = sum(end - start for start, end, _ in tier.intervals)
    return _words(tier) <= min(2 * len(tier.intervals), _SLOWEST_SPEECH * seconds)


def _is_phones(tier: Tier) -> bool:
    length = median(end - start for start, end, _ in tier.intervals)
    return length < _LONGEST_PHONE and median(len(text) for *_, text in tier.intervals) <= 2


def _repeats(tier: Tier, speech: Tier) -> bool:
    """Whether `tier` is about the speech of the other: its translation, its parts, or labels for it."""
    if tier.parent == speech.name:
        return True
    two_people = tier.participant and speech.participant and tier.participant != speech.participant
    numbered = {re.sub(r"(\d+|(?<![a-zA-Z])[A-Z])$", "", own.name) for own in (tier, speech)}
    if two_people or len(numbered) == 1:  # as Speaker 1 and Speaker 2 are
        return False
    ours, theirs = (np.array([each[:2] for each in own.intervals]) for own in (tier, speech))
    fewer, more = sorted((ours, theirs), key=len)
    if np.mean(_is_near(fewer[:, 0], more[:, 0]) & _is_near(fewer[:, 1], more[:, 1])) >= _MOST:
        return True
    middles = ours.mean(axis=1)
    places = np.maximum(theirs[:, 0].searchsorted(middles) - 1, 0)
    inside = (theirs[places, 0] <= middles) & (middles <= theirs[places, 1])
    if not (_is_sparse(tier) or _is_phones(tier)):
        pairs = zip(tier.intervals, places, strict=True)
        inside &= [_letters(text) in _letters(speech.intervals[place][2]) for (*_, text), place in pairs]
    return bool(inside.mean() >= _MOST)


def _is_near(times: np.ndarray, others: np.ndarray) -> np.ndarray:
    others = np.sort(others)
    return others.searchsorted(times + _SAME_TIME) > others.searchsorted(times - _SAME_TIME)


def _letters(text: str) -> str:
    return " ".join(["", *re.findall(r"\w+", text.casefold()), ""])


def _turns(intervals: Sequence[Interval]) -> Sequence[Interval]:
    """Where each interval is one word, they are joined, so that their boundaries can move."""
    if any(len(said.split()) > 1 for *_, said in intervals):
        return intervals
    turns = list(intervals[:1])
    for start, end, said in intervals[1:]:
        if start - turns[-1][1] < _ONE_TURN:
            start, _, earlier = turns.pop()
            said = f"{earlier} {said}"
        turns.append((start, end, said))
    return turns
