"""The segrec API. docs/api.md describes it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from acoustic.settings import FrontEnd
    from decoder.settings import Beams, Weights
    from recognizer.aligner import align, align_recording
    from recognizer.corpus.data import Utterance, read_data
    from recognizer.errors import InputError
    from recognizer.graph_files import load_graph, save_graph
    from recognizer.graphs import build_graph, swap_lm, with_second_pass, with_unknown_weight
    from recognizer.language_models import read_arpa
    from recognizer.lattices import Lattice
    from recognizer.limits import set_limits
    from recognizer.loaders import read_grammar, read_lexicon, read_rules
    from recognizer.model import Model
    from recognizer.packing import with_lm
    from recognizer.plotting import plot
    from recognizer.progress import Reporter
    from recognizer.pronunciation.settings import PronunciationSettings
    from recognizer.pronunciation.train import train_pronunciations
    from recognizer.recognizer import Recognizer
    from recognizer.results import AlignedWord, Alignment, Doubt, Phone, Realization, Result, Word
    from recognizer.scoring.score import score
    from recognizer.spotting import spot
    from recognizer.streaming import Stream
    from recognizer.training.map import adapt
    from recognizer.training.settings import TrainingSettings
    from recognizer.training.train import train

# A module loads on first use, so that a command waits only for what it needs.
_MODULES = {
    "AlignedWord": "recognizer.results",
    "Alignment": "recognizer.results",
    "Beams": "decoder.settings",
    "Doubt": "recognizer.results",
    "FrontEnd": "acoustic.settings",
    "InputError": "recognizer.errors",
    "Lattice": "recognizer.lattices",
    "Model": "recognizer.model",
    "Phone": "recognizer.results",
    "PronunciationSettings": "recognizer.pronunciation.settings",
    "Realization": "recognizer.results",
    "Recognizer": "recognizer.recognizer",
    "Reporter": "recognizer.progress",
    "Result": "recognizer.results",
    "Stream": "recognizer.streaming",
    "TrainingSettings": "recognizer.training.settings",
    "Utterance": "recognizer.corpus.data",
    "Weights": "decoder.settings",
    "Word": "recognizer.results",
    "adapt": "recognizer.training.map",
    "align": "recognizer.aligner",
    "align_recording": "recognizer.aligner",
    "build_graph": "recognizer.graphs",
    "load_graph": "recognizer.graph_files",
    "plot": "recognizer.plotting",
    "read_arpa": "recognizer.language_models",
    "read_data": "recognizer.corpus.data",
    "read_grammar": "recognizer.loaders",
    "read_lexicon": "recognizer.loaders",
    "read_rules": "recognizer.loaders",
    "save_graph": "recognizer.graph_files",
    "score": "recognizer.scoring.score",
    "set_limits": "recognizer.limits",
    "spot": "recognizer.spotting",
    "swap_lm": "recognizer.graphs",
    "train": "recognizer.training.train",
    "train_pronunciations": "recognizer.pronunciation.train",
    "with_lm": "recognizer.packing",
    "with_second_pass": "recognizer.graphs",
    "with_unknown_weight": "recognizer.graphs",
}

__all__ = [
    "AlignedWord",
    "Alignment",
    "Beams",
    "Doubt",
    "FrontEnd",
    "InputError",
    "Lattice",
    "Model",
    "Phone",
    "PronunciationSettings",
    "Realization",
    "Recognizer",
    "Reporter",
    "Result",
    "Stream",
    "TrainingSettings",
    "Utterance",
    "Weights",
    "Word",
    "adapt",
    "align",
    "align_recording",
    "build_graph",
    "load_graph",
    "plot",
    "read_arpa",
    "read_data",
    "read_grammar",
    "read_lexicon",
    "read_rules",
    "save_graph",
    "score",
    "set_limits",
    "spot",
    "swap_lm",
    "train",
    "train_pronunciations",
    "with_lm",
    "with_second_pass",
    "with_unknown_weight",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
