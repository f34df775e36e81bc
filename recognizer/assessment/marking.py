"""From a reading's measures to the scores of its text, with a reason wherever it is no whole reading."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from acoustic.settings import Seconds
from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from lexicon.normalization import is_noise
from recognizer.assessment.goodness import FLOOR, Reading
from recognizer.assessment.scale import Regressions
from recognizer.assessment.types import AssessedPhone, AssessedWord, Assessment, Pause
from recognizer.files.transcripts.types import Transcript
from recognizer.progress import some
from recognizer.words.written import Unit

_SHORTEST_PAUSE: Seconds = 0.25
_LEAST_SPEECH: Seconds = 0.1
_MISMATCH = 0.5  # a recording is taken for another sentence from this probability on
_MISMATCH_SHARE = 0.4  # of its scores that it keeps there, and less as the probability rises


class Text:
    """The `words` of a transcript that are to be read, the `units` that are searched, and each one's word."""

    def __init__(self, transcript: Transcript, units: Sequence[Unit], lexicon: Lexicon) -> None:
        self.units = [unit for unit in units if not is_noise(unit.word)]
        tokens = list(dict.fromkeys(unit.token for unit in self.units))
        self.words = [transcript.tokens[token].spoken for token in tokens]
        self.owners = np.searchsorted(tokens, [unit.token for unit in self.units])
        self.phonemes: list[list[str]] = [[] for _ in tokens]  # of the likeliest pronunciations
        for unit, owner in zip(self.units, self.owners, strict=True):
            likeliest = max(lexicon.entries[unit.name], key=lambda variant: variant.probability)
            self.phonemes[owner] += [p for p in likeliest.phonemes if p not in SPECIAL_PHONEMES]

    def read(self, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
        """The places of the words that were read, and for each phoneme the number of its word among those."""
        return np.unique(self.owners[[sound.word for sound in reading.sounds]], return_inverse=True)


def mark(
    text: Text, reading: Reading, duration: Seconds, regressions: Regressions, scorer: str
) -> Assessment:
    reason: str | None
    if not reading.sounds or reading.speech < _LEAST_SPEECH:
        reason = (
            "The recording holds no speech."
            if reading.speech < _LEAST_SPEECH
            else "No word of the text was found."
        )
        return Assessment(0.0, _all_words(text, {}), reason, 0.0, 0.0, (), round(duration, 3), scorer)
    places, owners = text.read(reading)
    phone_scores, word_scores, score, mismatch = regressions.scores(reading, owners)
    share = _MISMATCH_SHARE * (1 - mismatch) / (1 - _MISMATCH) if mismatch >= _MISMATCH else 1.0
    phones: list[list[AssessedPhone]] = [[] for _ in places]
    for k, (_, phoneme, said, start, end) in enumerate(reading.sounds):
        gop, own = round(float(reading.measures[k, 0]), 2), round(share * float(phone_scores[k]), 2)
        phones[owners[k]].append(AssessedPhone(phoneme, start, end, own, gop, said))
    found = {
        place: AssessedWord(text.words[place], own[0].start, own[-1].end, round(share * value, 2), tuple(own))
        for place, own, value in zip(places.tolist(), phones, word_scores.tolist(), strict=True)
    }
    words, read = _all_words(text, found), list(found.values())
    missing, reason = [word.text.rstrip(".,;:!?") for word in words if not word.spoken], None
    if share < 1:
        reason = "The recording does not seem to be a reading of this text."
    elif missing:
        reason = f"{len(missing)} of {len(words)} words were not read: {some(missing)}."
    complete = sum(len(text.phonemes[place]) for place in found) / sum(map(len, text.phonemes))
    gaps = (Pause(before.end, after.start) for before, after in pairwise(read))
    return Assessment(
        round(score * share * complete**2, 2),
        words,
        reason,
        round(60 * len(read) / max(read[-1].end - read[0].start, _LEAST_SPEECH), 1),
        round(len(reading.sounds) / max(sum(word.end - word.start for word in read), _LEAST_SPEECH), 1),
        tuple(gap for gap in gaps if gap.end - gap.start >= _SHORTEST_PAUSE),
        round(duration, 3),
        scorer,
    )


def _all_words(text: Text, found: dict[int, AssessedWord]) -> tuple[AssessedWord, ...]:
    """A word that was not found stands at the end of the one before it."""
    words, now, lowest = [], 0.0, round(float(np.log(FLOOR)), 2)
    for place, (word, phonemes) in enumerate(zip(text.words, text.phonemes, strict=True)):
        phones = tuple(AssessedPhone(phoneme, now, now, 0.0, lowest, ()) for phoneme in phonemes)
        words.append(
            found.get(place) or AssessedWord(word, now, now, 0.0 if phones else None, phones, not phones)
        )
        now = words[-1].end
    return tuple(words)
