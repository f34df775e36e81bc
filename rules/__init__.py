"""Phonemes to phones: the rule language and, in `rules.compiler`, its transducer (P)."""

# A package of segrec. `_segrec_start` looks for this line.

from rules.errors import RuleError
from rules.limits import RuleLimits
from rules.ruleset import RuleSet

__all__ = ["RuleError", "RuleLimits", "RuleSet"]
