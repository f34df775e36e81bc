"""Factor transducers from a dynamic Bayesian network, their training, and the articulatory model."""

from rules.articulatory.cascade import Cascade, Pruning
from rules.articulatory.conversion import convert
from rules.articulatory.model import ArticulatoryModel
from rules.articulatory.network import NetworkError, Variable
from rules.articulatory.perceptron import Perceptron
from rules.articulatory.transducer import Transducer

__all__ = [
    "ArticulatoryModel",
    "Cascade",
    "NetworkError",
    "Perceptron",
    "Pruning",
    "Transducer",
    "Variable",
    "convert",
]
