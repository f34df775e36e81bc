"""How far rules may expand. A few lines can stand for more phone strings than any memory holds."""

from typing import NamedTuple

__all__ = ["RuleLimits"]

UNITS = {
    "nesting": "levels",
    "realizations": "realizations",
    "length": "phones in a realization",
    "arcs": "arcs",
    "states": "states",
}


class RuleLimits(NamedTuple):
    """The command line knows each as `rule-NAME`."""

    nesting: int = 50
    realizations: int = 1000  # of one rule
    length: int = 100
    arcs: int = 5_000_000  # of P before it is minimized
    states: int = 100_000  # of the realizations of one string

    def refusal(self, name: str, what: str, remedy: str) -> str:
        limit = f"{getattr(self, name)} {UNITS[name]}"
        return f"{what} passes the limit of {limit}. {remedy}, or raise --limit rule-{name}=N."
