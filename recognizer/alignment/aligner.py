"""Forced alignment of a recording or a corpus: the search, with the transcript as the grammar."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

from acoustic.settings import Seconds
from acoustic.speech import Speech
from lexicon.dictionary import NOISE, Lexicon
from lexicon.normalization import Normalizer
from lexicon.numerals import readings
from recognizer.alignment.anchors import Locator
from recognizer.alignment.assembly import assemble
from recognizer.alignment.chunks import ChunkAligner
from recognizer.alignment.long import align_in_turn, align_windows
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.recordings import Audio, Window, read_windows
from recognizer.features.speakers import Skipped, map_speakers, untranscribed
from recognizer.files.audio import AudioError, AudioSource, audio_info
from recognizer.model.model import Model
from recognizer.parallel import parallel_map
from recognizer.progress import Reporter, some
from recognizer.results.types import Alignment
from recognizer.words.g2p_fallback import g2p_for_alignment, read_numerals
from recognizer.words.subset import lexicon_subset
from recognizer.words.transcripts import Transcripts

_LONG: Seconds = 60.0  # a longer utterance of a corpus is cut at its pauses
_MOST_WORDS = 250  # that one chunk is offered without a first pass
_FEW_WORDS = 3
_MOST_WARNINGS = 10
_NO_FIT = "the transcript does not fit the audio. Check that they belong together."


def align_recording(
    model: Model,
    audio: Audio,
    text: str,
    rate: int | None = None,
    *,
    lexicon: Lexicon | None = None,
    g2p: bool = True,
    refine: bool = True,
    jobs: int | None = None,
    reporter: Reporter | None = None,
) -> Alignment:
    """Finds the times of the words of `text` in a file of any length, or in an array of samples at `rate`.

    With `g2p`, numerals and words that the lexicon lacks take G2P pronunciations. Without `refine`,
    boundaries stay on landmarks.
    """
    reporter = reporter or Reporter()
    windows = read_windows(audio, rate, model.front_end, keep_whole=True)
    windows = chain([next(windows)], windows)  # unreadable audio is named before any other work
    aligner = _prepare(model, [text], lexicon, g2p, refine, reporter)
    found = _align_windows(aligner, windows, text, jobs, reporter)
    name = str(audio) if isinstance(audio, str | Path | AudioSource) else "The audio array"
    if found is None:
        raise InputError(f"{name}: {_NO_FIT}")
    _report_mismatches({name: found}, reporter)
    return found


def align(
    model: Model,
    utterances: Iterable[Utterance],
    lexicon: Lexicon | None = None,
    *,
    g2p: bool = True,
    refine: bool = True,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> tuple[dict[str, Alignment], list[Skipped]]:
    """Finds the times of each transcript's words and phones. Returns results by ID, and what was skipped.

    `g2p` and `refine` are as for `align_recording`.
    """
    reporter, utterances = reporter or Reporter(), list(utterances)
    usable = [u for u in utterances if u.text is not None]
    aligner = _prepare(model, [u.text or "" for u in usable], lexicon, g2p, refine, reporter)

    def length(utterance: Utterance) -> Seconds:
        try:
            return audio_info(utterance.audio, allow_pipes).seconds
        except AudioError:
            return 0.0  # it is reported when it is read

    durations = dict(zip([u.id for u in usable], parallel_map(length, usable, jobs), strict=True))

    def align_speaker(group: Sequence[Utterance], speech: Sequence[Speech]) -> list[Alignment | None]:
        pairs = zip(group, speech, strict=True)
        return [_align_whole(aligner, own, u.text or "", durations[u.id]) for u, own in pairs]

    short = [u for u in usable if durations[u.id] <= _LONG]
    found, skipped = map_speakers(
        align_speaker, short, model.extractor, allow_pipes, jobs, reporter, "Aligning"
    )
    for long in (u for u in usable if durations[u.id] > _LONG):
        windows = read_windows(long.audio, None, model.front_end, allow_pipes=allow_pipes)
        try:
            found[long.id] = _align_windows(aligner, windows, long.text or "", jobs, reporter)
        except AudioError as error:
            skipped.append(Skipped(long.id, str(error)))
    skipped += untranscribed(utterances)
    skipped += [Skipped(key, _NO_FIT) for key, result in found.items() if result is None]
    aligned = {u.id: result for u in usable if (result := found.get(u.id))}
    _report_mismatches(aligned, reporter)
    return aligned, skipped


def _prepare(
    model: Model, texts: Sequence[str], lexicon: Lexicon | None, g2p: bool, refine: bool, reporter: Reporter
) -> ChunkAligner:
    tokens = {token for text in texts for token in unicodedata.normalize("NFC", text).split()}
    bare = {word for text in texts for word in Normalizer(()).words(text)}
    parts = {part for word in bare for part in (word, *word.split("-"))}
    numbers = {word for part in parts for reading in readings(part) for word in reading}
    subset = lexicon_subset(model, () if lexicon else tokens | bare | numbers)
    lexicon = lexicon or subset.lexicon
    transcripts = Transcripts(texts, lexicon, noises=NOISE in model.acoustics.phones)
    if g2p:
        read_numerals(transcripts, lexicon)
        g2p_for_alignment(transcripts, model, lexicon, reporter)
    transcripts.report_unknown(reporter)
    return ChunkAligner(subset, transcripts, refine)


def _align_whole(aligner: ChunkAligner, speech: Speech, text: str, duration: Seconds) -> Alignment | None:
    words = aligner.transcripts.words[text]
    if len(words) >= len(speech.graph.landmarks):
        return None
    if len(words) <= _MOST_WORDS:
        chunk = aligner(speech, dict(enumerate(words)), len(words))
        lost = chunk.untranscribed and len(words) - len(chunk.words) >= _FEW_WORDS
        if not lost:
            return assemble([chunk], words, duration)
    locator = Locator(aligner, words)
    chunks = align_in_turn(aligner, [speech], words, locator.anchors([locator.decode(speech)]))
    return assemble(list(chunks), words, duration)


def _align_windows(
    aligner: ChunkAligner, windows: Iterable[Window], text: str, jobs: int | None, reporter: Reporter
) -> Alignment | None:
    words, rest = aligner.transcripts.words[text], iter(windows)
    head = list(islice(rest, 2))
    if len(head) == 1 and len(head[0].chunks) == 1:
        return _align_whole(aligner, head[0].speech(aligner.model.extractor)[0], text, head[0].end)
    chunks, duration, landmarks = align_windows(aligner, chain(head, rest), words, jobs, reporter)
    return assemble(chunks, words, duration) if len(words) <= landmarks else None


def _report_mismatches(found: Mapping[str, Alignment], reporter: Reporter) -> None:
    flagged = [(key, result) for key, result in found.items() if result.doubts]
    for key, result in flagged[:_MOST_WARNINGS]:
        listed = some([f"{doubt.start:.1f}-{doubt.end:.1f} s ({doubt.kind})" for doubt in result.doubts])
        count = sum(word.doubtful for word in result.words)
        words = f"{count} of {len(result.words)} words are flagged" if count else "words may be missing"
        reporter.warn(f"{key}: {words}. Check the transcript at {listed}")
    if rest := flagged[_MOST_WARNINGS:]:
        reporter.warn(
            f"{len(rest)} more have transcript mismatches. The formats json and textgrid show them all."
        )
