"""The segrec API. docs/api.md describes it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from acoustic.settings import FrontEnd
    from decoder.settings import Beams, Weights
    from recognizer.alignment.aligner import align, align_recording
    from recognizer.corpus.data import Utterance, read_data
    from recognizer.errors import InputError
    from recognizer.files.loaders import read_grammar, read_lexicon, read_rules
    from recognizer.graphs.build import build_graph, swap_lm, with_second_pass, with_unknown_weight
    from recognizer.graphs.packing import with_lm
    from recognizer.language_models import read_arpa
    from recognizer.limits import set_limits
    from recognizer.model.model import Model
    from recognizer.plotting import plot
    from recognizer.progress import Reporter
    from recognizer.pronunciation.settings import PronunciationSettings
    from recognizer.pronunciation.train import train_pronunciations
    from recognizer.recognition.recognizer import Recognizer
    from recognizer.recognition.spotting import spot
    from recognizer.recognition.streaming import Stream
    from recognizer.results.lattices import Lattice
    from recognizer.results.types import AlignedWord, Alignment, Doubt, Phone, Realization, Result, Word
    from recognizer.scoring.score import score
    from recognizer.storage.graphs import load_graph, save_graph
    from recognizer.training.map import adapt
    from recognizer.training.settings import TrainingSettings
    from recognizer.training.train import train

# A module loads on first use, so that a command waits only for what it needs.
_MODULES = {
    "AlignedWord": "recognizer.results.types",
    "Alignment": "recognizer.results.types",
    "Beams": "decoder.settings",
    "Doubt": "recognizer.results.types",
    "FrontEnd": "acoustic.settings",
    "InputError": "recognizer.errors",
    "Lattice": "recognizer.results.lattices",
    "Model": "recognizer.model.model",
    "Phone": "recognizer.results.types",
    "PronunciationSettings": "recognizer.pronunciation.settings",
    "Realization": "recognizer.results.types",
    "Recognizer": "recognizer.recognition.recognizer",
    "Reporter": "recognizer.progress",
    "Result": "recognizer.results.types",
    "Stream": "recognizer.recognition.streaming",
    "TrainingSettings": "recognizer.training.settings",
    "Utterance": "recognizer.corpus.data",
    "Weights": "decoder.settings",
    "Word": "recognizer.results.types",
    "adapt": "recognizer.training.map",
    "align": "recognizer.alignment.aligner",
    "align_recording": "recognizer.alignment.aligner",
    "build_graph": "recognizer.graphs.build",
    "load_graph": "recognizer.storage.graphs",
    "plot": "recognizer.plotting",
    "read_arpa": "recognizer.language_models",
    "read_data": "recognizer.corpus.data",
    "read_grammar": "recognizer.files.loaders",
    "read_lexicon": "recognizer.files.loaders",
    "read_rules": "recognizer.files.loaders",
    "save_graph": "recognizer.storage.graphs",
    "score": "recognizer.scoring.score",
    "set_limits": "recognizer.limits",
    "spot": "recognizer.recognition.spotting",
    "swap_lm": "recognizer.graphs.build",
    "train": "recognizer.training.train",
    "train_pronunciations": "recognizer.pronunciation.train",
    "with_lm": "recognizer.graphs.packing",
    "with_second_pass": "recognizer.graphs.build",
    "with_unknown_weight": "recognizer.graphs.build",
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
