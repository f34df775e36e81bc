"""Gives a stop the release that the signal shows, where the rules allow one and the search left it out."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import inf

from acoustic.bursts import find_burst
from acoustic.settings import Seconds
from acoustic.speech import Speech
from recognizer.languages.language import Language
from recognizer.results.types import AlignedWord, Phone
from rules.ruleset import Context, Phones, RuleSet

_SHORTEST: Seconds = 0.01  # of a closure, and of a release
_LONG_FLAP: Seconds = 0.05


def released(
    phones: Phones,
    offered: Collection[Phones],
    right: str | None,
    speech: Speech,
    span: tuple[Seconds, Seconds],
    language: Language,
) -> tuple[Phones, Seconds] | None:
    """The whole stop in place of a closure or a long flap, and the time of its release.

    A burst counts only before a pause or an open sound, since other consonants are noisy themselves.
    """
    stops = (own for own in offered if len(own) == 2 and own[0].lower() == f"{own[1].lower()}cl")
    if len(phones) != 1 or not (longer := next(stops, None)) or (right and not language.is_open(right)):
        return None
    least = (
        2 * _SHORTEST if phones[0] == longer[0] else _LONG_FLAP if phones[0].lower() == language.flap else inf
    )
    if span[1] - span[0] < least:
        return None
    burst = find_burst(speech, *span)
    return (
        None
        if burst is None
        else (longer, round(min(max(burst, span[0] + _SHORTEST), span[1] - _SHORTEST), 3))
    )


def with_releases(
    words: Sequence[AlignedWord], rules: RuleSet, speech: Speech, language: Language
) -> Iterator[AlignedWord]:
    """`words` follow each other."""
    for word, contexts in zip(words, word_contexts(words), strict=True):
        phones, steps, first = list(word.phones), list(word.realization), 0
        for k, (step, context) in enumerate(zip(word.realization, contexts, strict=True)):
            is_stop = len(step.phones) == 1 and step.phoneme.lower() in language.stops
            if is_stop and (number := rules.number_for(step.phoneme, context)) is not None:
                own, offered = phones[first], rules.rules[number].realize(step.phoneme)
                if found := released(
                    step.phones, offered, context.right, speech, (own.start, own.end), language
                ):
                    (closure, release), burst = found
                    steps[k] = replace(step, phones=(closure, release))
                    phones[first : first + 1] = (
                        Phone(closure, own.start, burst),
                        Phone(release, burst, own.end),
                    )
            first += len(steps[k].phones)
        yield replace(word, phones=tuple(phones), realization=tuple(steps))


def word_contexts(words: Sequence[AlignedWord]) -> Iterator[list[Context]]:
    """That of each phoneme of each word. `words` follow each other."""
    for before, word, after in zip([None, *words], words, [*words[1:], None], strict=False):
        left = before.realization[-1:] if before and before.end == word.start else ()
        right = after.realization[:1] if after and after.start == word.end else ()
        own = [step.phoneme for step in word.realization]
        around = [left[0].phoneme if left else None, *own, right[0].phoneme if right else None]
        yield [Context(around[k], around[k + 2], not k, k + 1 == len(own)) for k in range(len(own))]
