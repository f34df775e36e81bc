"""Forced alignment of a recording or a corpus: the search, with the transcript as the grammar."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from acoustic.settings import Seconds
from acoustic.speech import Speech
from lexicon.dictionary import Lexicon
from recognizer.alignment.anchors import Locator
from recognizer.alignment.assembly import assemble
from recognizer.alignment.chunks import ChunkAligner
from recognizer.alignment.long import Analyzed, align_in_turn, align_windows
from recognizer.alignment.pronounced import Pronounced
from recognizer.alignment.retiming import with_transcript
from recognizer.alignment.segments import joined
from recognizer.corpus.data import Utterance
from recognizer.corpus.intervals import cut_into_intervals
from recognizer.errors import InputError
from recognizer.features.recordings import Audio, Window, as_source, audio_name, read_windows
from recognizer.features.speakers import Outcomes, Skipped, collected, each_speaker, gathered, untranscribed
from recognizer.files.audio import AudioError, AudioSource, audio_info
from recognizer.files.transcripts.plain import parse_transcript, parse_words
from recognizer.files.transcripts.types import Transcript
from recognizer.model.model import Model
from recognizer.model.speech_detection import speech_detector
from recognizer.parallel import one_blas_thread, parallel_map
from recognizer.progress import Reporter, some
from recognizer.results.types import Alignment
from recognizer.words.foreign import Words, foreign_orthography
from recognizer.words.written import Unit

_LONG: Seconds = 60.0  # a longer utterance of a corpus is cut at its pauses
_MOST_WORDS = 250  # that one chunk is offered without a first pass
_FEW_WORDS = 3
_MOST_WARNINGS = 10
_NO_FIT = "the transcript does not fit the audio. Check that they belong together."


def align_recording(
    model: Model,
    audio: Audio,
    text: str | Transcript,
    rate: int | None = None,
    *,
    lexicon: Lexicon | None = None,
    language: str | None = None,
    spelling: str | Path | None = None,
    add_rules: str | Path | None = None,
    g2p: bool = True,
    refine: bool = True,
    jobs: int | None = None,
    reporter: Reporter | None = None,
) -> Alignment:
    """Finds the times of the words of `text` in a file of any length, or in an array of samples at `rate`.

    `text` is a transcript as it is typed, or what `read_transcript` returns. With `g2p`, written forms get
    their readings, and words that the lexicon lacks G2P pronunciations. Without `refine`, boundaries stay on
    landmarks.

    For another language than the model's, give a `lexicon` in IPA, the `language` by its code or name, or
    the file of a `spelling` table. The phones of the result are then those, as are those of the rules in the
    file `add_rules`, which go above the model's own.
    """
    words = Words.chosen(model, lexicon, foreign_orthography(model, language, spelling), g2p, add_rules)
    return align_text(model, audio, text, rate, words, refine, jobs, reporter or Reporter())


@one_blas_thread
def align_text(
    model: Model,
    audio: Audio,
    text: str | Transcript,
    rate: int | None,
    words: Words,
    refine: bool,
    jobs: int | None,
    reporter: Reporter,
    on_progress: Callable[[Seconds], object] = lambda _: None,
) -> Alignment:
    """`on_progress` is told how far the recording has been read."""
    transcript = parse_transcript(text, language=words.language) if isinstance(text, str) else text
    name = audio_name(audio)
    if transcript.tiered:
        audio = source = as_source(audio) or audio
        if isinstance(source, AudioSource) and source.rereadable and not source.start:
            whole = Utterance(name, name, source)
            audio_info(source)  # which names any fault
            outcomes = align_transcripts(model, [(whole, transcript)], words, refine, jobs, False, reporter)
            done, skipped = collected(outcomes, ())
            if not done:
                raise InputError(f"{name}: {skipped[0].reason if skipped else _NO_FIT}")
            for each in skipped:
                reporter.warn(f"skipped {each.id}: {each.reason}")
            return done[name]
        transcript = replace(transcript, tokens=tuple(sorted(transcript.tokens, key=lambda t: t.start or 0)))
    windows = read_windows(audio, rate, model.front_end, keep_whole=True, detect=speech_detector(model))
    windows = _told(chain([next(windows)], windows), on_progress)  # unreadable audio is named first
    aligner = _Aligner(model, [transcript], words, refine, reporter)
    if (found := aligner.in_windows(windows, transcript, jobs)) is None:
        raise InputError(f"{name}: {_NO_FIT}")
    _warn_of_mismatches(name, found, reporter)
    return found


def _told(windows: Iterable[Window], on_progress: Callable[[Seconds], object]) -> Iterator[Window]:
    for window in windows:
        yield window
        on_progress(window.end)


def align(
    model: Model,
    utterances: Iterable[Utterance],
    lexicon: Lexicon | None = None,
    *,
    language: str | None = None,
    spelling: str | Path | None = None,
    add_rules: str | Path | None = None,
    g2p: bool = True,
    refine: bool = True,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> tuple[dict[str, Alignment], list[Skipped]]:
    """Finds the times of each transcript's words and phones. Returns results by ID, and what was skipped.

    `lexicon`, `language`, `spelling`, `add_rules`, `g2p` and `refine` are as for `align_recording`.
    """
    words = Words.chosen(model, lexicon, foreign_orthography(model, language, spelling), g2p, add_rules)
    own = list(utterances)
    outcomes = align_utterances(model, own, words, refine, jobs, allow_pipes, reporter or Reporter())
    return collected(outcomes, (each.id for each in own if each.text is not None))


def align_utterances(
    model: Model,
    utterances: Sequence[Utterance],
    words: Words,
    refine: bool,
    jobs: int | None,
    allow_pipes: bool,
    reporter: Reporter,
) -> Outcomes[Alignment]:
    pairs = [(u, parse_words(u.text)) for u in utterances if u.text is not None]
    yield from ((each.id, each) for each in untranscribed(utterances))
    yield from align_transcripts(model, pairs, words, refine, jobs, allow_pipes, reporter)


def align_transcripts(
    model: Model,
    pairs: Sequence[tuple[Utterance, Transcript]],
    words: Words,
    refine: bool,
    jobs: int | None,
    allow_pipes: bool,
    reporter: Reporter,
) -> Outcomes[Alignment]:
    """`align`, with a transcript in place of each text. The results come as they are made."""
    aligner = _Aligner(model, [transcript for _, transcript in pairs], words, refine, reporter)
    parts: dict[str, list[tuple[Utterance, Transcript]]] = {}
    given = {whole.id: transcript for whole, transcript in pairs}
    for whole, transcript in pairs:
        try:
            tiered = transcript.tiered
            parts[whole.id] = cut_into_intervals(whole, transcript) if tiered else [(whole, transcript)]
        except AudioError as error:
            yield whole.id, Skipped(whole.id, str(error))

    def join(key: str, found: dict[str, Alignment]) -> Alignment:
        done = [each for each, _ in parts[key] if each.id in found]
        return joined(done, found, allow_pipes, given[key]) if given[key].tiered else found[key]

    owners, flagged = {each.id: key for key, own in parts.items() for each, _ in own}, 0
    outcomes = aligner.in_corpus([pair for own in parts.values() for pair in own], jobs, allow_pipes)
    for key, outcome in gathered(outcomes, owners, join):
        if isinstance(outcome, Alignment) and outcome.doubts and (flagged := flagged + 1) <= _MOST_WARNINGS:
            _warn_of_mismatches(key, outcome, reporter)
        yield key, outcome
    if (rest := flagged - _MOST_WARNINGS) > 0:
        reporter.warn(f"{rest} more have transcript mismatches. The formats json and textgrid show them all.")


class _Aligner:
    """Serves all of `transcripts`. None stands for one that cannot fit its audio."""

    def __init__(
        self,
        model: Model,
        transcripts: Sequence[Transcript],
        words: Words,
        refine: bool,
        reporter: Reporter,
    ) -> None:
        self._pronounced = Pronounced(model, transcripts, words, reporter)
        self._vocabulary, self._refine, self._reporter = self._pronounced.vocabulary, refine, reporter
        self._chunks = self._chunk_aligner()

    def _chunk_aligner(self) -> ChunkAligner:
        own = self._pronounced
        return ChunkAligner(own.model, own.transcripts, self._refine, own.mapped)

    def in_corpus(
        self, pairs: Sequence[tuple[Utterance, Transcript]], jobs: int | None, allow_pipes: bool
    ) -> Outcomes[Alignment]:
        model, utterances = self._chunks.model, [each for each, _ in pairs]
        transcripts = {each.id: own for each, own in pairs}
        units = {key: self._vocabulary.units(own) for key, own in transcripts.items()}

        def length(utterance: Utterance) -> Seconds:
            try:
                return audio_info(utterance.audio, allow_pipes).seconds
            except AudioError:
                return 0.0  # it is reported when it is read

        durations = dict(zip(transcripts, parallel_map(length, utterances, jobs), strict=True))
        short = [each for each in utterances if durations[each.id] <= _LONG]
        said = [(each, [unit.name for unit in units[each.id]]) for each in short]
        usable = [(each, words) for each, words in said if 0 < len(words) <= _MOST_WORDS]
        if self._pronounced.mapped:
            self._pronounced.train_map(usable, sum(durations[each.id] for each in short), jobs, allow_pipes)
            self._chunks = self._chunk_aligner()
        chunks = self._chunks

        def align_speaker(group: Sequence[Utterance], speech: Sequence[Speech]) -> list[Alignment | None]:
            words = ([unit.name for unit in units[each.id]] for each in group)
            return [
                align_whole(chunks, own, said, durations[u.id])
                for u, own, said in zip(group, speech, words, strict=True)
            ]

        rough = each_speaker(
            align_speaker, short, model.extractor, allow_pipes, jobs, self._reporter, "Aligning"
        )
        for key, own in rough:
            found = own if isinstance(own, Skipped) else self._finished(own, transcripts[key], units[key])
            yield key, found or Skipped(key, _NO_FIT)
        for long in (each for each in utterances if durations[each.id] > _LONG):
            windows = read_windows(
                long.audio, None, model.front_end, allow_pipes=allow_pipes, detect=speech_detector(model)
            )
            try:
                found = self.in_windows(windows, transcripts[long.id], jobs)
            except AudioError as error:
                found = Skipped(long.id, str(error))
            yield long.id, found or Skipped(long.id, _NO_FIT)

    def in_windows(
        self, windows: Iterable[Window], transcript: Transcript, jobs: int | None
    ) -> Alignment | None:
        units, rest = self._vocabulary.units(transcript), iter(windows)
        words, head = [unit.name for unit in units], list(islice(rest, 2))
        if len(head) == 1 and len(head[0].chunks) == 1:
            found = align_whole(
                self._chunks, head[0].speech(self._chunks.model.extractor)[0], words, head[0].end
            )
        else:
            chunks, duration, landmarks = align_windows(
                self._chunks, chain(head, rest), words, jobs, self._reporter
            )
            found = assemble(chunks, words, duration) if len(words) <= landmarks else None
        return self._finished(found, transcript, units)

    def _finished(
        self, found: Alignment | None, transcript: Transcript, units: Sequence[Unit]
    ) -> Alignment | None:
        return found and replace(with_transcript(found, transcript, units), scorer=self._chunks.model.scorer)


def align_whole(
    aligner: ChunkAligner, speech: Speech, words: Sequence[str], duration: Seconds
) -> Alignment | None:
    if len(words) >= len(speech.graph.landmarks):
        return None
    if len(words) <= _MOST_WORDS:
        chunk = aligner(speech, dict(enumerate(words)), len(words))
        lost = chunk.untranscribed and len(words) - len(chunk.words) >= _FEW_WORDS
        if not lost:
            return assemble([chunk], words, duration)
    locator = Locator(aligner, words)
    anchors = locator.anchors([locator.decode(speech, aligner.model)])
    chunks = align_in_turn(aligner, [Analyzed(speech)], words, anchors)
    return assemble(list(chunks), words, duration)


def _warn_of_mismatches(key: str, result: Alignment, reporter: Reporter) -> None:
    if result.doubts:
        listed = some([f"{doubt.start:.1f}-{doubt.end:.1f} s ({doubt.kind})" for doubt in result.doubts])
        count = sum(word.doubtful for word in result.words)
        words = f"{count} of {len(result.words)} words are flagged" if count else "words may be missing"
        reporter.warn(f"{key}: {words}. Check the transcript at {listed}")
