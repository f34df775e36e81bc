"""Fits a scorer's confidences on speakers that it was not trained on, by planting errors in their speech.

For alignment, each utterance is aligned with its transcript, and again with one word replaced. For grammars,
runs of words are cut from the utterances. Ten of them make a phrase list, which then hears those ten, four
other runs and four whole utterances.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from acoustic.segmentation import between
from acoustic.speech import Speech
from decoder.decoding_graph import compile_rtn
from decoder.settings import PRESETS
from lexicon.dictionary import SPECIAL_PHONEMES
from lexicon.grammar.rtn_text import parse_grammar
from recognizer.alignment.chunks import ChunkAligner
from recognizer.model.model import Model, with_record
from recognizer.model.scorers.record import Calibrations
from recognizer.recognition import confidence
from recognizer.recognition.hypothesis import Setup
from recognizer.recognition.passes import Passes
from recognizer.recognition.steps.posteriors import add_posteriors
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts

_MOST_UTTERANCES = 150
_MOST_WORDS = 60  # of an utterance that is used
_SPREAD = 1.0  # the standard deviation of each coefficient's prior, around the bundled model's
_PHRASES, _OTHERS = 10, 4
_UTTERANCES_A_TRIAL = 6
_PHRASE_LENGTHS = (1, 3)  # words
_SHORTEST_PHRASE = 0.35  # seconds

Example = tuple[np.ndarray, bool]  # a word's evidence, and whether it is right


class _Clip(NamedTuple):
    words: tuple[str, ...]
    speech: Speech


def calibrate(
    corpus: Corpus, held: Collection[str], model: Model, transcripts: Transcripts
) -> list[np.ndarray]:
    """The fields of `Calibrations` for the scorer in use, from the utterances whose IDs are `held`."""

    def usable(text: str | None) -> bool:
        return 0 < len(transcripts.words[text or ""]) <= _MOST_WORDS

    held_out = corpus.where(
        lambda row: not row.copy and row.utterance.id in held and usable(row.utterance.text)
    )
    aligner = ChunkAligner(model, transcripts, refine=False)

    def run(shard: Shard) -> tuple[list[Example], list[Example]]:
        texts = (tuple(transcripts.words[row.utterance.text or ""]) for row in shard.chosen_rows())
        clips = [own for own in map(_Clip, texts, shard.speech()) if len(own.speech.graph.landmarks) > 1]
        rng = np.random.default_rng(len(shard.rows))
        return list(_under_grammars(aligner, clips, rng)), list(_in_alignments(aligner, clips, rng))

    found = list(held_out.at_most(_MOST_UTTERANCES).map(run, "Calibrating confidences"))
    usual = model.record.usual_calibrations
    return [fit([each for own in found for each in own[k]], prior) for k, prior in enumerate(usual)]


def with_calibrations(model: Model, fitted: Sequence[np.ndarray]) -> Model:
    calibrations = Calibrations(*(tuple(own.round(2).tolist()) for own in fitted))
    return with_record(model, replace(model.record, calibrations=calibrations))


def fit(examples: Sequence[Example], prior: Sequence[float]) -> np.ndarray:
    """Logistic regression, with a Gaussian prior that decides where the examples are few."""
    rows = np.reshape([row for row, _ in examples], (-1, len(prior)))
    signs = np.array([1.0 if right else -1.0 for _, right in examples])

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        margins, moved = signs * (rows @ coefficients), (coefficients - prior) / _SPREAD
        total = np.logaddexp(0, -margins).sum() + moved @ moved / 2
        return total, moved / _SPREAD - (signs * expit(-margins)) @ rows

    return minimize(loss, np.array(prior), jac=True).x


def _is_speech(word: str, transcripts: Transcripts) -> bool:
    return transcripts.lexicon.entries[word][0].phonemes[0] not in SPECIAL_PHONEMES


def _in_alignments(
    aligner: ChunkAligner, clips: Sequence[_Clip], rng: np.random.Generator
) -> Iterator[Example]:
    """A word that the search itself skips needs no confidence, and is no example."""
    entries = aligner.transcripts.lexicon.entries
    sounds = {
        w: entries[w][0].phonemes for clip in clips for w in clip.words if _is_speech(w, aligner.transcripts)
    }
    for words, speech in clips:
        yield from ((row, True) for k, row in aligner.evidence(speech, words).items() if words[k] in sounds)
        if places := [k for k, word in enumerate(words) if word in sounds]:
            # Longer words are drawn more often, since a wrong "a" for "the" can hardly be heard.
            lengths = np.array([len(sounds[words[k]]) ** 2 for k in places])
            said = sounds[words[place := rng.choice(places, p=lengths / lengths.sum())]]
            if alike := [w for w, own in sounds.items() if own != said and abs(len(own) - len(said)) <= 1]:
                changed = [*words[:place], alike[rng.integers(len(alike))], *words[place + 1 :]]
                if (row := aligner.evidence(speech, changed).get(place)) is not None:
                    yield row, False


def _under_grammars(
    aligner: ChunkAligner, clips: Sequence[_Clip], rng: np.random.Generator
) -> Iterator[Example]:
    pools = [list({cut.words: cut for cut in own}.values()) for own in _cuts(aligner, clips)]
    pools = [pool for pool in pools if len(pool) >= _PHRASES + _OTHERS]
    for trial in range(-(-len(clips) // _UTTERANCES_A_TRIAL) if pools else 0):
        pool = pools[trial % len(pools)]
        cuts = [pool[k] for k in rng.choice(len(pool), _PHRASES + _OTHERS, replace=False)]
        phrases = [" ".join(cut.words) for cut in cuts[:_PHRASES]]
        others = [clip for clip in clips if not any(f" {p} " in f" {' '.join(clip.words)} " for p in phrases)]
        passes = _listener(aligner, [cut.words for cut in cuts[:_PHRASES]])
        for said, speech in (
            *cuts,
            *(_Clip((), others[k].speech) for k in rng.permutation(len(others))[:_OTHERS]),
        ):
            (found,) = passes.recognize([speech])
            if found.result.complete and found.result.words:
                yield from zip(
                    confidence.evidence(found), (w.text in said for w in found.result.words), strict=True
                )


def _cuts(aligner: ChunkAligner, clips: Sequence[_Clip]) -> list[list[_Clip]]:
    """For each length of phrase, the runs of so many words that the aligner finds."""
    cuts: list[list[_Clip]] = [[] for _ in _PHRASE_LENGTHS]
    for words, speech in clips:
        chunk = aligner(speech, dict(enumerate(words)), len(words))
        if chunk.untranscribed or len(chunk.words) < len(words):
            continue
        for own, length in zip(cuts, _PHRASE_LENGTHS, strict=True):
            for k in range(0, len(words) - length + 1, length):
                start, end, run = chunk.words[k].start, chunk.words[k + length - 1].end, words[k : k + length]
                if end - start >= _SHORTEST_PHRASE and all(_is_speech(w, aligner.transcripts) for w in run):
                    first, last = speech.times.searchsorted([start - 1e-3, end - 1e-3])
                    own.append(_Clip(run, replace(speech, graph=between(speech.graph, first, last + 1))))
    return cuts


def _listener(aligner: ChunkAligner, phrases: Sequence[Sequence[str]]) -> Passes:
    """The words are numbered for the phrase list's parser, to which some characters mean something."""
    model, words = aligner.model, list({word: None for phrase in phrases for word in phrase})
    listed = "\n".join(" ".join(f"w{words.index(word)}" for word in phrase) for phrase in phrases)
    rtn = parse_grammar(listed).respelled(lambda name: [words[int(name[1:])]])
    graph = compile_rtn(model.acoustics.phones, model.pronunciations(aligner.transcripts.lexicon), rtn)
    return Passes(Setup(model, graph, PRESETS["default"]), (add_posteriors,))
