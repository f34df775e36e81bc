"""Forced alignment: the search, with each utterance's transcript as the grammar."""

from collections.abc import Iterable, Sequence

from acoustic.speech import Speech
from decoder.search import align as align_graph
from lexicon.dictionary import NOISE, Lexicon
from recognizer.corpus.data import Utterance
from recognizer.guessing import guess_for_alignment
from recognizer.model import Model
from recognizer.progress import Reporter
from recognizer.results import Result, read_path
from recognizer.speakers import Skipped, map_speakers
from recognizer.transcripts import TranscriptCompiler, Transcripts


def align(
    model: Model,
    utterances: Iterable[Utterance],
    lexicon: Lexicon | None = None,
    *,
    g2p: bool = True,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> tuple[dict[str, Result], list[Skipped]]:
    """Finds the times of each transcript's words and phones. Returns results by ID, and what was skipped.

    With `g2p`, words that the lexicon lacks take guessed pronunciations.
    """
    reporter, utterances, phones = reporter or Reporter(), list(utterances), model.acoustics.phones
    texts = {u.id: u.text for u in utterances if u.text is not None}
    transcripts = Transcripts(texts.values(), lexicon or model.lexicon, noises=NOISE in phones)
    if g2p:
        guess_for_alignment(transcripts, model, lexicon or model.lexicon, reporter)
    transcripts.report_unknown(reporter)
    compile_transcript = TranscriptCompiler(transcripts, phones, model.pronunciations(transcripts.lexicon))

    def align_one(utterance: Utterance, speech: Speech) -> Result | None:
        trellis = align_graph(compile_transcript(texts[utterance.id]), model.acoustics, speech, model.weights)
        if trellis is None:
            return None
        return read_path(trellis.best_path(model.weights), speech, phones, transcripts.spellings)

    def align_speaker(group: Sequence[Utterance], speech: Sequence[Speech]) -> list[Result | None]:
        return list(map(align_one, group, speech))

    usable = [u for u in utterances if u.id in texts]
    found, skipped = map_speakers(
        align_speaker, usable, model.front_end, allow_pipes, jobs, reporter, "Aligning"
    )
    skipped += [Skipped(u.id, "it has no transcript.") for u in utterances if u.id not in texts]
    skipped += [
        Skipped(key, "the transcript does not fit the audio. Check that they belong together.")
        for key, result in found.items()
        if result is None
    ]
    return {key: result for key, result in found.items() if result is not None}, skipped
