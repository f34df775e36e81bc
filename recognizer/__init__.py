"""The segrec API. docs/api.md describes it."""

# A package of segrec. `_segrec_start` looks for this line.

from importlib import import_module
from typing import TYPE_CHECKING, Any

from _segrec_start import check_packages

check_packages()

if TYPE_CHECKING:
    from acoustic.settings import FrontEnd
    from decoder.settings import Beams, Weights
    from recognizer.alignment.aligner import align, align_recording
    from recognizer.assessment.assess import assess
    from recognizer.assessment.types import AssessedPhone, AssessedWord, Assessment, Pause
    from recognizer.corpus.data import Utterance, read_data
    from recognizer.errors import InputError
    from recognizer.files.loaders import read_grammar, read_lexicon, read_rules
    from recognizer.files.transcripts.reading import read_transcript
    from recognizer.files.transcripts.types import Token, Transcript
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
    from recognizer.training.network import train_network
    from recognizer.training.settings import NetworkSettings, TrainingSettings
    from recognizer.training.train import train
    from recognizer.training.tuning import tune
    from recognizer.words.added_rules import with_rules

# A module loads on first use, so that a command waits only for what it needs.
_MODULES = {
    "acoustic.settings": "FrontEnd",
    "decoder.settings": "Beams Weights",
    "recognizer.alignment.aligner": "align align_recording",
    "recognizer.assessment.assess": "assess",
    "recognizer.assessment.types": "AssessedPhone AssessedWord Assessment Pause",
    "recognizer.corpus.data": "Utterance read_data",
    "recognizer.errors": "InputError",
    "recognizer.files.loaders": "read_grammar read_lexicon read_rules",
    "recognizer.files.transcripts.reading": "read_transcript",
    "recognizer.files.transcripts.types": "Token Transcript",
    "recognizer.graphs.build": "build_graph swap_lm with_second_pass with_unknown_weight",
    "recognizer.graphs.packing": "with_lm",
    "recognizer.language_models": "read_arpa",
    "recognizer.limits": "set_limits",
    "recognizer.model.model": "Model",
    "recognizer.plotting": "plot",
    "recognizer.progress": "Reporter",
    "recognizer.pronunciation.settings": "PronunciationSettings",
    "recognizer.pronunciation.train": "train_pronunciations",
    "recognizer.recognition.recognizer": "Recognizer",
    "recognizer.recognition.spotting": "spot",
    "recognizer.recognition.streaming": "Stream",
    "recognizer.results.lattices": "Lattice",
    "recognizer.results.types": "AlignedWord Alignment Doubt Phone Realization Result Word",
    "recognizer.scoring.score": "score",
    "recognizer.storage.graphs": "load_graph save_graph",
    "recognizer.training.map": "adapt",
    "recognizer.training.network": "train_network",
    "recognizer.training.settings": "NetworkSettings TrainingSettings",
    "recognizer.training.train": "train",
    "recognizer.training.tuning": "tune",
    "recognizer.words.added_rules": "with_rules",
}

__all__ = [
    "AlignedWord",
    "Alignment",
    "AssessedPhone",
    "AssessedWord",
    "Assessment",
    "Beams",
    "Doubt",
    "FrontEnd",
    "InputError",
    "Lattice",
    "Model",
    "NetworkSettings",
    "Pause",
    "Phone",
    "PronunciationSettings",
    "Realization",
    "Recognizer",
    "Reporter",
    "Result",
    "Stream",
    "Token",
    "TrainingSettings",
    "Transcript",
    "Utterance",
    "Weights",
    "Word",
    "adapt",
    "align",
    "align_recording",
    "assess",
    "build_graph",
    "load_graph",
    "plot",
    "read_arpa",
    "read_data",
    "read_grammar",
    "read_lexicon",
    "read_rules",
    "read_transcript",
    "save_graph",
    "score",
    "set_limits",
    "spot",
    "swap_lm",
    "train",
    "train_network",
    "train_pronunciations",
    "tune",
    "with_lm",
    "with_rules",
    "with_second_pass",
    "with_unknown_weight",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
