"""Writes what training has learned into a rule file, whose comments and classes stay as they were."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from rules.language import parse_rules
from rules.ruleset import SAME, Phones, Rule, RuleSet


def quoted(symbol: str) -> str:
    """A phone as the rule language needs it written."""
    return f'"{symbol}"' if re.search(r"[{}\[\]()|;=<>#]|//", symbol) else symbol


def spelling(phones: Phones, same: str = "") -> str:
    """A realization as it is written. `same` stands for the phoneme that matched."""
    return " ".join(same if phone == SAME else quoted(phone) for phone in phones) or "()"


def heading(rule: Rule) -> str:
    """All of a rule that stands before the arrow."""
    left, right = rule.context_names
    return f"{{{left}}} {'# ' * rule.word_initial}{rule.target_name}{' #' * rule.word_final} {{{right}}}"


def with_counts(rules: RuleSet, counts: Sequence[Sequence[float]], prior: float) -> str:
    """The rules' text, with each realization of each ambiguous rule followed by <probability, count>.

    Each count is raised by `prior` before they are normalized.
    """
    text, protect = rules.text, _protector(rules.text)
    for rule, own in reversed(list(zip(_as_written(rules), counts, strict=True))):
        if len(own) > 1:
            ways = (tuple(map(protect, phones)) for phones in rule.realizations)
            shares = {phones: count + prior for phones, count in zip(ways, own, strict=True)}
            weighted = replace(rule.weighted_by(shares), counts=tuple(own))
            text = f"{text[: rule.span[0]]} {_replacement(weighted)} {text[rule.span[1] :]}"
    return text


def with_learned(rules: RuleSet, learned: Sequence[Rule], classes: Mapping[str, frozenset[str]]) -> str:
    """The rules' text with the `learned` ones, which are those of `by_phoneme` or narrower, and have counts.

    Each goes above the rule that it was made from, or in its place. `classes` may name the new contexts.
    """
    text, written = rules.text, _as_written(rules)
    same_case = [rule.targets for rule in written] == [rule.targets for rule in rules.rules]
    protect = _protector(text)

    def case(symbol: str) -> str:
        return protect(symbol if same_case else symbol.swapcase())

    definitions = {name: f"class {name} = {listed(map(case, own))} ;\n" for name, own in classes.items()}
    free = (name for name, line in definitions.items() if line in text or not re.search(rf"\b{name}\b", text))
    names, used = {classes[name]: name for name in free}, set()

    def name_of(context: frozenset[str], wider: frozenset[str], wider_name: str) -> str:
        if context == wider:
            return wider_name
        used.add(name := names.get(context) or listed(map(case, context)))
        return name

    def named(rule: Rule, parent: Rule) -> Rule:
        sides = zip((rule.left, rule.right), (parent.left, parent.right), parent.context_names, strict=True)
        left, right = (name_of(*side) for side in sides)
        realizations = tuple(tuple(map(case, phones)) for phones in rule.realizations)
        target = quoted(case(rule.target))
        return replace(rule, realizations=realizations, target_name=target, context_names=(left, right))

    nothing = Rule(frozenset(), frozenset(), frozenset(), ())  # the parent of a phoneme that no rule matched
    for parent in (nothing, *reversed(rules.rules)):
        own = [named(rule, parent) for rule in _needed([r for r in learned if r.span == parent.span], parent)]
        if own and heading(own[-1]) == heading(parent):
            text = f"{text[: parent.span[0]]} {_replacement(own.pop())} {text[parent.span[1] :]}"
        lines = "".join(f"{heading(rule)} => {_replacement(rule)} ;\n" for rule in own)
        if parent is not nothing:
            text = text[: parent.start] + lines + text[parent.start :]
        elif lines:
            text += f"\n// Discovered by `segrec pron train`\n{lines}"
    return "".join(line for name, line in definitions.items() if name in used and line not in text) + text


def _needed(learned: Sequence[Rule], parent: Rule) -> list[Rule]:
    """Leaves out each rule that gives no choice, and only what the rules after it would give."""
    kept: list[Rule] = []
    for rule in reversed(learned):
        later = set(rule.realizations)
        for other in (other for other in reversed(kept) if other.targets == rule.targets):
            later.update(other.realizations)
            if other.covers(rule):
                break
        else:
            later.update(parent.realize(rule.target) or [(rule.target,)])
        if len(later) > 1:
            kept.append(rule)
    return kept[::-1]


def _as_written(rules: RuleSet) -> tuple[Rule, ...]:
    """`rules` may be in another letter case than their text."""
    return parse_rules(rules.text, rules.source, rules.limits).rules


def _protector(text: str) -> Callable[[str], str]:
    """Quotes a phone that has the name of one of the text's classes."""
    classes = set(re.findall(r"\bclass\s+([^\s=]+)\s*=", text))
    return lambda symbol: f'"{symbol}"' if symbol in classes else symbol


def listed(phonemes: Iterable[str]) -> str:
    return " ".join(map(quoted, sorted(phonemes)))


def _replacement(rule: Rule) -> str:
    if len(rule.realizations) == 1:
        return spelling(rule.realizations[0], rule.target_name)
    return " | ".join(
        f"{spelling(phones, rule.target_name)} <{share:.3g}, {count:.0f}>"
        for (phones, share), count in zip(rule.shares.items(), rule.counts or (), strict=True)
    )
