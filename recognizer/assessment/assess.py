"""Assesses a recording, or a corpus, against its text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import overload

import numpy as np

from acoustic.settings import Seconds
from recognizer.assessment.goodness import GoodnessMeter, Reading
from recognizer.assessment.marking import Text, mark
from recognizer.assessment.scale import Scale
from recognizer.assessment.types import Assessment
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.recordings import Audio, audio_name, read_blocks
from recognizer.features.speakers import Skipped, collected, untranscribed
from recognizer.files.audio import AudioError, AudioSource
from recognizer.files.transcripts.plain import parse_transcript, parse_words
from recognizer.files.transcripts.types import Transcript
from recognizer.model.model import Model
from recognizer.parallel import one_blas_thread, parallel_map
from recognizer.progress import Reporter
from recognizer.words.written import Vocabulary
from rules.ruleset import RuleSet

LONGEST: Seconds = 180.0
_MOST_WORDS = 1000


@overload
def assess(
    source: Audio,
    text: str | Transcript,
    rate: int | None = None,
    *,
    scorer: str | None = None,
    scale: str | Path | None = None,
    reporter: Reporter | None = None,
) -> Assessment: ...


@overload
def assess(
    source: Iterable[Utterance],
    *,
    scorer: str | None = None,
    scale: str | Path | None = None,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> tuple[dict[str, Assessment], list[Skipped]]: ...


def assess(
    source: Audio | Iterable[Utterance],
    text: str | Transcript | None = None,
    rate: int | None = None,
    *,
    scorer: str | None = None,
    scale: str | Path | None = None,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> Assessment | tuple[dict[str, Assessment], list[Skipped]]:
    """Scores the reading of `text` in a file, or in an array of samples at `rate`, with the bundled model.

    Without `text`, `source` is a corpus, and the results come by ID with what was skipped. `scale` is a
    folder that recipes/speechocean has fitted, in place of the bundled one.
    """
    reporter = reporter or Reporter()
    if text is None:
        if isinstance(source, str | Path | AudioSource | np.ndarray):
            raise InputError("A recording needs the text that was read. Pass it as the second argument.")
        utterances: list[Utterance] = list(source)  # type: ignore[arg-type]
        outcomes = assess_each(utterances, scorer, scale, jobs, allow_pipes, reporter)
        return collected(outcomes, (each.id for each in utterances))
    transcript = parse_transcript(text, labels=False) if isinstance(text, str) else text
    return _assessor([transcript], scorer, scale, reporter)(source, rate, transcript, allow_pipes)  # type: ignore[arg-type]


def assess_each(
    utterances: Sequence[Utterance],
    scorer: str | None,
    scale: str | Path | None,
    jobs: int | None,
    allow_pipes: bool,
    reporter: Reporter,
) -> Iterator[tuple[str, Assessment | Skipped]]:
    """Each ID with its outcome, as soon as that is known."""
    pairs = [(each, parse_words(each.text)) for each in utterances if each.text is not None]
    assessor = _assessor([transcript for _, transcript in pairs], scorer, scale, reporter)

    def run(pair: tuple[Utterance, Transcript]) -> tuple[str, Assessment | Skipped]:
        try:
            return pair[0].id, assessor(pair[0].audio, None, pair[1], allow_pipes)
        except InputError as error:
            return pair[0].id, Skipped(pair[0].id, str(error))

    yield from reporter.track(parallel_map(run, pairs, jobs), "Assessing", len(pairs))
    yield from ((each.id, each) for each in untranscribed(utterances))


def _assessor(
    transcripts: Sequence[Transcript], scorer: str | None, scale: str | Path | None, reporter: Reporter
) -> Callable[[Audio, int | None, Transcript, bool], Assessment]:
    model = Model.load(scorer=scorer, reporter=reporter)
    fitted = Scale.load(scale, model)
    regressions, read = fitted.regressions[model.scorer], Reader(model, fitted.rules, transcripts, reporter)
    return lambda *given: mark(*read(*given), regressions, model.scorer)


class Reader:
    """Measures recordings of any of `transcripts`. Each is normalized alone, so that no other bears on it."""

    def __init__(
        self, model: Model, rules: RuleSet, transcripts: Sequence[Transcript], reporter: Reporter
    ) -> None:
        self._vocabulary = Vocabulary(model, transcripts, None, True, reporter)
        self._measure = GoodnessMeter(self._vocabulary.model, rules, self._vocabulary.transcripts)
        self._extractor = model.extractor

    @one_blas_thread
    def __call__(
        self, audio: Audio, rate: int | None, transcript: Transcript, allow_pipes: bool = False
    ) -> tuple[Text, Reading, Seconds]:
        name = audio_name(audio)
        text = Text(transcript, self._vocabulary.units(transcript), self._vocabulary.transcripts.lexicon)
        if not any(text.phonemes):
            raise InputError(
                f"{name}: its text has no word that the English model can pronounce. Check the text."
            )
        if len(text.words) > _MOST_WORDS:
            raise InputError(f"{name}: its text has over {_MOST_WORDS} words. Assess it in parts.")
        samples = read_clip(audio, rate, own := self._extractor.front_end.sample_rate, allow_pipes)
        ((speech,),) = self._extractor([samples])
        return text, self._measure([unit.name for unit in text.units], speech), len(samples) / own


def read_clip(audio: Audio, rate: int | None, wanted: int, allow_pipes: bool = False) -> np.ndarray:
    """The samples at the `wanted` rate. Reading stops as soon as there are too many."""
    blocks, count = [np.zeros(0, np.float32)], 0
    for block in read_blocks(audio, rate, wanted, allow_pipes):
        blocks.append(block)
        if (count := count + len(block)) > LONGEST * wanted:
            raise AudioError(
                f"{audio_name(audio)}: is longer than {LONGEST:.0f} s. Assess it in parts, such as sentences."
            )
    return np.concatenate(blocks)
