"""First alignments from the bundled English model, through a phone map, in place of even ones."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from acoustic.diphones import diphone_label
from acoustic.settings import FrontEnd
from decoder.alternatives import AlternativeCascade, AlternativeLattice
from decoder.search import align
from lexicon.dictionary import PAUSE, SPECIAL_PHONEMES
from recognizer.alignment.phone_map import Mapped, initial_map
from recognizer.errors import InputError
from recognizer.languages import ipa
from recognizer.model.model import Model, for_streams, read_model
from recognizer.training.shards import Alignment, Corpus, Shard
from recognizer.words.transcripts import Transcripts


def english_start(
    front_end: FrontEnd, phones: tuple[str, ...], transcripts: Transcripts
) -> Callable[[Corpus], None]:
    """What aligns a corpus in `phones`. An InputError tells why the English model cannot."""
    english, phonemes = for_streams(read_model()), transcripts.lexicon.speech_phonemes
    if replace(front_end, usual_mean=()) != replace(english.front_end, usual_mean=()):
        raise InputError("The English model has another front end.")
    if set(phonemes) - set(phones):
        raise InputError("The rules have other phones than the lexicon.")
    for phone in (phone for phone in phonemes if not (ipa.looks_like_ipa(phone) and ipa.segments(phone))):
        raise InputError(f'"{phone}" is no sound of the International Phonetic Alphabet.')
    mapped = Mapped(initial_map(english, phonemes)).model(english)
    run = partial(_align, model=mapped, phones=phones, transcripts=transcripts)
    return lambda corpus: corpus.each(run, "Aligning with the English model")


def _align(shard: Shard, model: Model, phones: tuple[str, ...], transcripts: Transcripts) -> None:
    """An utterance with a noise or an unknown word is left to the next pass."""
    entries = transcripts.lexicon.entries
    plain = {w: k for w, k in transcripts.labels.items() if entries[w][0].phonemes[0] not in SPECIAL_PHONEMES}
    cascade = AlternativeCascade(model.acoustics.phones, model.pronunciations(transcripts.lexicon), plain)
    found: list[Alignment | None] = []
    for row, speech in zip(shard.chosen_rows(), shard.speech(), strict=True):
        words = transcripts.words[row.utterance.text or ""]
        graph = words and set(words) <= plain.keys() and cascade.compile_transcript([plain[w] for w in words])
        if not (graph and (trellis := align(graph, model.acoustics, speech, model.weights))):
            found.append(None)
            continue
        lattice = AlternativeLattice.from_trellis(trellis, model.weights, cascade.costs)
        starting = {0: PAUSE}
        for step in lattice.steps(cascade.alternatives, cascade.costs):
            starting |= {step.first: cascade.alternatives[step.number].phoneme, step.last: PAUSE}
        starting.pop(last := len(speech.graph.landmarks) - 1, None)
        starts, own = np.array(list(starting)), np.array([phones.index(p) for p in starting.values()])
        labels = diphone_label(np.append(phones.index(PAUSE), own[:-1]), own, 0, len(phones))
        found.append(Alignment(labels, starts, np.append(starts[1:], last)))
    shard.save_alignments(found)
