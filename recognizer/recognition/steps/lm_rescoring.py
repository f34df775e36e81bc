"""Rescores the lattice with the graph's larger n-gram model."""

from dataclasses import replace

from decoder.rescoring import rescore
from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    return rescore_lattice if setup.graph.second_pass and setup.graph.grammar else None


def rescore_lattice(found: Hypothesis) -> Hypothesis:
    graph, beam = found.setup.graph, found.setup.beams.lattice_beam
    assert graph.grammar and graph.second_pass
    lattice = rescore(found.lattice, graph.grammar, graph.second_pass, beam + 1e-3) or found.lattice
    return replace(found, lattice=lattice).along(lattice.best_links())
