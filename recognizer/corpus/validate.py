"""Finds everything that is wrong with a data folder. It repairs nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lexicon.normalization import Normalizer, is_noise
from recognizer.corpus.data import Survey, Utterance, has_tables, survey_data
from recognizer.corpus.layouts import NO_TRANSCRIPTS
from recognizer.corpus.tables import Problem, Table
from recognizer.files.audio import TO_SHORTEN, AudioError, audio_blocks, audio_info
from recognizer.limits import AUDIO_SECONDS
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter

_ROUNDING = 0.011  # seconds: segment times are usually written to two places
_SHORTEST_SPEECH = 0.05


@dataclass(frozen=True)
class Validation:
    problems: list[Problem]
    utterances: int
    speakers: int
    seconds: float  # of the audio that could be read

    @property
    def errors(self) -> int:
        return sum(problem.severity != "warning" for problem in self.problems)


def validate_data(
    folder: Path,
    reporter: Reporter,
    vocabulary: Iterable[str] | None = None,
    allow_pipes: bool = False,
    jobs: int | None = None,
    tiers: Sequence[str] = (),
) -> Validation:
    """Checks the tables against each other, decodes all the audio, and looks up the transcripts' words."""
    survey = survey_data(folder, tiers, reporter)
    problems, seconds = list(survey.problems), 0.0
    readable = [utterance for utterance in survey.utterances if not utterance.audio.fault]
    checks = parallel_map(lambda utterance: _check_audio(utterance, survey, allow_pipes), readable, jobs)
    for length, found in reporter.track(checks, "Checking audio", len(readable)):
        seconds += length
        problems += found
    if survey.text_rows is None:
        message = "has no file named text, so it can be decoded but not trained on or scored."
        problems.append(Problem("warning", f"{folder}: {message if has_tables(folder) else NO_TRANSCRIPTS}"))
    else:
        problems += _check_text(survey.text_rows, vocabulary)
    with_audio = [utterance for utterance in survey.utterances if utterance.id in survey.audio_rows]
    return Validation(problems, len(with_audio), len({each.speaker for each in with_audio}), seconds)


def _check_audio(utterance: Utterance, survey: Survey, allow_pipes: bool) -> tuple[float, list[Problem]]:
    where, source = survey.audio_rows[utterance.id].where, utterance.audio
    try:
        # A segment that passes the end comes back cut short, so its length tells by how much.
        info = audio_info(source, allow_pipes)
        blocks = audio_blocks(source, info.rate, allow_pipes)
        extremes = {value for block in blocks if len(block) for value in (block.min(), block.max())}
    except AudioError as error:
        return 0.0, [Problem("error", f"{where}: {error}")]
    remarks = []
    if source.end is not None and (excess := source.end - source.start - info.seconds) > _ROUNDING:
        remarks.append(f"ends {excess:.2f} s past the end of {source}, and is cut there. Correct its times.")
    if info.seconds < _SHORTEST_SPEECH:
        remarks.append(f"lasts {info.seconds:.3f} s, too short for speech. Check {source}.")
    elif len(extremes) == 1:
        remarks.append(f"is digital silence. Check {source}.")
    if info.seconds > AUDIO_SECONDS.value:
        remarks.append(AUDIO_SECONDS.refusal("cannot be trained on or decoded: it", TO_SHORTEN))
    return info.seconds, [Problem("warning", f'{where}: "{utterance.id}" {remark}') for remark in remarks]


def _check_text(rows: Table, vocabulary: Iterable[str] | None) -> Iterator[Problem]:
    known = None if vocabulary is None else dict.fromkeys(vocabulary)
    normalizer = Normalizer(known or ())
    unknown: Counter[str] = Counter()
    first_seen: dict[str, tuple[str, str]] = {}
    for key, row in rows.items():
        words = normalizer.words(row.value)
        if not words:
            yield Problem("warning", f'{row.where}: "{key}" has no words. Add them, unless it is silent.')
        for word in words:
            if known is not None and word not in known and not is_noise(word):
                unknown[word.casefold()] += 1
                first_seen.setdefault(word.casefold(), (word, row.where))
    for folded, count in unknown.most_common():
        word, where = first_seen[folded]
        times = "once" if count == 1 else f"{count} times"
        yield Problem("warning", f'{where}: "{word}" ({times}) is not in the lexicon. Add a pronunciation.')
