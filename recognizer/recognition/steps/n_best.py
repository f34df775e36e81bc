"""Lists the best word sequences, in the order of the last pass that ranked them."""

from recognizer.progress import Reporter
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    return add_alternatives if setup.n_best else None


def add_alternatives(found: Hypothesis) -> Hypothesis:
    lattice, count = found.spelled_lattice, found.setup.n_best
    rescored = tuple(lattice._alternative(links, cost) for cost, links in found.rescored[:count])
    return found.with_result(alternatives=rescored or lattice.n_best(count))
