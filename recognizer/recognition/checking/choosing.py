"""Which decoder checks the draft, and how widely the search looks for that draft."""

from pathlib import Path

from decoder.decoding_graph import Graph
from decoder.settings import PRESETS
from recognizer.errors import InputError
from recognizer.model.model import Model
from recognizer.model.scorers import ENCODER
from recognizer.pretrained.decoders import PretrainedDecoder, open_decoder
from recognizer.pretrained.encoders import open_encoder
from recognizer.progress import Reporter

OWN, NONE = "own", "none"

# For each preset, the search's beams and the decoder's. A draft needs narrower ones than a result.
EFFORTS = {"fast": (PRESETS["fast"], 1), "default": (PRESETS["fast"], 1), "accurate": (PRESETS["default"], 4)}


def choose_decoder(
    model: Model, graph: Graph, name: str | Path | None, reporter: Reporter
) -> PretrainedDecoder | None:
    """The loaded decoder. If the model's own cannot be had, the cascade works alone, with a warning."""
    if name in (None, NONE) or (name == OWN and graph.unknown and model.package.new_words):
        return None
    if graph.rtn or graph.unknown:
        raise InputError(
            "A decoder goes with neither a grammar nor a branch for unknown words. Leave one out."
        )
    if name != OWN:
        own = model.records[ENCODER].second_pass if ENCODER in model.records else None
        return open_decoder(open_encoder(str(name)), own.decoder.language if own else model.language)
    if not (own := model.record.second_pass):
        return None
    try:
        own.decoder.load()
    except InputError as error:
        reporter.warn(f"only the words of the language model will be written. {error}")
        return None
    return own.decoder
