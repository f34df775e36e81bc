"""Speaker-adaptive training: models of features from which each speaker's own colour has been taken."""

from dataclasses import replace
from itertools import groupby

from acoustic.model import AcousticModel
from acoustic.speaker import adapt_frames
from recognizer.training.shards import Corpus, Shard

_ADAPTED = "adapted_frames"  # apart from the others, so that the pass can be run again


def normalize_speakers(corpus: Corpus, model: AcousticModel) -> Corpus:
    """The corpus with each speaker's fMLLR transform of the frames, towards `model`."""

    def run(shard: Shard) -> None:
        frames = shard.load("frames")
        rows = zip(shard.chosen, shard.speech(), shard.alignments(), strict=True)
        for _, own in groupby(rows, lambda row: shard.rows[row[0]].speaker):
            numbers, speech, alignments = zip(*own, strict=True)
            for number, adapted in zip(numbers, adapt_frames(model, speech, alignments), strict=True):
                frames[number] = adapted.frames
        shard.save(_ADAPTED, frames)

    corpus.each(run, "Adapting to speakers")
    return replace(corpus, shards=tuple(replace(shard, frames=_ADAPTED) for shard in corpus.shards))
