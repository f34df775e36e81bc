"""How often alignment flags a wrong word and a right one.

Usage: python benchmarks/mismatches.py DATA... [--model MODEL] [--scorers NAME...] [--every N]

Each utterance is aligned as it is, and with a word of four letters or more replaced, left out and put in.
The new word is one of DATA's, of about the same length. Right words are counted in the right transcripts.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recognizer import Alignment, Model, Reporter, Utterance, read_data
from recognizer.alignment.aligner import align_whole
from recognizer.alignment.chunks import ChunkAligner
from recognizer.features.recordings import analyze_whole
from recognizer.files.transcripts.plain import parse_words
from recognizer.words.written import Vocabulary


class Trial(NamedTuple):
    kind: str
    place: int  # of the changed word
    found: Alignment


def trials(model: Model, utterances: list[Utterance], kinds: Sequence[str]) -> Iterator[Trial]:
    given = [parse_words(each.text) for each in utterances]
    vocabulary, rng = Vocabulary(model, given, None, True, Reporter()), np.random.default_rng(0)
    aligner = ChunkAligner(vocabulary.model, vocabulary.transcripts, refine=False)
    texts = [[unit.name for unit in vocabulary.units(each)] for each in given]
    like = cache(lambda size: [w for own in texts for w in own if len(w) >= 4 and abs(len(w) - size) <= 1])
    for each, words in zip(utterances, texts, strict=True):
        if not (long := [k for k, word in enumerate(words) if len(word) >= 4]):
            continue
        speech, k = analyze_whole(each.audio, None, model.extractor), rng.choice(long)
        new = str(rng.choice([word for word in like(min(len(words[k]), 10)) if word != words[k]]))
        versions = {"right": words, "replaced": [*words[:k], new, *words[k + 1 :]]}
        versions |= {"missing": words[:k] + words[k + 1 :], "extra": [*words[:k], new, *words[k:]]}
        for kind in kinds:
            yield Trial(kind, k, align_whole(aligner, speech, versions[kind], float(speech.times[-1])))


def measure(model: Model, utterances: list[Utterance]) -> None:
    flags = defaultdict(list)
    for kind, k, found in trials(model, utterances, ("right", "replaced", "missing", "extra")):
        if kind == "right":
            flags[kind] += [word.doubtful for word in found.words]
            gap = found.words[k]
        elif kind == "missing":
            flags[kind].append(any(d.start < gap.end and gap.start < d.end for d in found.doubts))
        else:
            flags[kind].append(found.words[k].doubtful)
    shares = (f"{kind} {np.mean(own):.1%} of {len(own)}" for kind, own in flags.items())
    print(model.scorer, ", ".join(shares), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="+")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--scorers", nargs="+", default=["gmm", "network", "encoder"])
    parser.add_argument("--every", type=int, default=1, help="take every Nth utterance")
    arguments = parser.parse_args()
    utterances = [each for data in arguments.data for each in read_data(data)[:: arguments.every]]
    for scorer in arguments.scorers:
        measure(Model.load(arguments.model, scorer=scorer), utterances)


if __name__ == "__main__":
    main()
