"""The parser of the rule language, which docs/rules.md describes."""

import re
from collections.abc import Sequence
from functools import cache
from importlib import resources

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from rules.errors import RuleError
from rules.ruleset import SAME, Rule, RuleSet

__all__ = ["english_rules", "parse_rules"]

MAX_REALIZATIONS = 1000
MAX_NESTING = 50

_GRAMMAR = r"""
start: (definition | rule)*
definition: "class" SYMBOL "=" SYMBOL+ END
rule: context [EDGE] SYMBOL [EDGE] context ARROW replacement END
replacement: sequence [weight] ("|" sequence [weight])*
weight: "<" NUMBER ["," NUMBER] ">"
context: "{" SYMBOL* "}"
choice: sequence ("|" sequence)*
sequence: (SYMBOL | optional | "(" choice ")")*
optional: "[" choice "]"
EDGE: "#"
ARROW: "=>"
END: ";"
NUMBER: /(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?/
SYMBOL: /"[^"\s]+"/ | /(?:(?!\/\/)[^\s{}\[\]()|;=<>#"])+/
%ignore /\s+/
%ignore /\/\/[^\n]*/
"""
_SHAPES = "Write `{LEFT} PHONEME {RIGHT} => PHONES ;` or `class NAME = PHONEMES ;`."

Strings = list[tuple[str, ...]]


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr")


def parse_rules(text: str, source: str = "rules") -> RuleSet:
    """Reads a rule file. `source` names it in the message of a `RuleError`."""
    try:
        statements: list = _parser().parse(text).children
    except UnexpectedInput as error:
        found = error.token if isinstance(error, UnexpectedToken) else text[error.pos_in_stream or 0]
        what = f'unexpected "{found}"' if found else "the file ends inside a statement"
        raise RuleError(f"{source}:{max(error.line, 1)}: {what}. {_SHAPES}") from None
    reader = _Reader(source, {str(s.children[0]) for s in statements if s.data == "definition"})
    rules = []
    for statement in statements:
        if statement.data == "definition":
            reader.define(statement)
        else:
            rules.append(reader.rule(statement))
    return RuleSet(tuple(rules), text)


def with_counts(rules: RuleSet, counts: Sequence[Sequence[float]], prior: float) -> str:
    """The rules' text, with each realization of each ambiguous rule followed by <probability, count>.

    Each count is raised by `prior` before they are normalized. Comments and classes stay as they were.
    """
    text = rules.text
    written = parse_rules(text).rules  # `rules` may have been put into another letter case
    for rule, own in reversed(list(zip(written, counts, strict=True))):
        if len(own) > 1:
            total = sum(own) + prior * len(own)
            alternatives = (
                f"{_spelling(phones, rule)} <{(count + prior) / total:.3g}, {count:.0f}>"
                for phones, count in zip(rule.realizations, own, strict=True)
            )
            text = f"{text[: rule.span[0]]} {' | '.join(alternatives)} {text[rule.span[1] :]}"
    return text


def quoted(symbol: str) -> str:
    """A phone as the rule language needs it written."""
    return f'"{symbol}"' if re.search(r"[{}\[\]()|;=<>#]|//", symbol) else symbol


def _spelling(phones: Sequence[str], rule: Rule) -> str:
    return " ".join(rule.target_name if phone == SAME else quoted(phone) for phone in phones) or "()"


def english_rules() -> RuleSet:
    """The built-in rules for ARPAbet, with or without stress digits."""
    return parse_rules(resources.files("rules").joinpath("english.rules").read_text("utf-8"), "english")


class _Reader:
    """Turns statements into rules, in the light of the classes defined so far."""

    def __init__(self, source: str, class_names: set[str]) -> None:
        self._source = source
        self._class_names = class_names
        self._classes: dict[str, frozenset[str]] = {}

    def define(self, statement: Tree) -> None:
        name, *members, _ = statement.children
        assert isinstance(name, Token)
        if name in self._classes:
            raise self._error(name, f'class "{name}" is defined twice. Rename or delete one.')
        self._classes[str(name)] = self._phonemes(members)

    def rule(self, statement: Tree) -> Rule:
        left, initial, target, final, right, arrow, replacement, end = statement.children
        assert isinstance(target, Token) and isinstance(arrow, Token) and isinstance(end, Token)
        sequences, weights = replacement.children[::2], replacement.children[1::2]
        realizations = self._expand(Tree("choice", sequences), target, 0)
        return Rule(
            self._phonemes(left.children),
            self._phonemes([target]),
            self._phonemes(right.children),
            tuple(realizations),
            word_initial=initial is not None,
            word_final=final is not None,
            line=target.line or 0,
            probabilities=self._probabilities(realizations, sequences, weights, target)
            if any(weights)
            else None,
            span=(arrow.end_pos or 0, end.start_pos or 0),
            target_name=str(target),
        )

    def _probabilities(
        self, realizations: Strings, sequences: list, weights: list, target: Token
    ) -> tuple[float, ...]:
        """An alternative's probability is shared among its realizations. Its count is only for the reader."""
        shares = dict.fromkeys(realizations, 0.0)
        for sequence, weight in zip(sequences, weights, strict=True):
            if weight is None or not 0 < float(weight.children[0]) <= 1:
                raise self._error(target, "give every alternative a probability in (0, 1], or give none any.")
            strings = self._expand(sequence, target, 0)
            for string in strings:
                shares[string] += float(weight.children[0]) / len(strings)
        return tuple(shares.values())

    def _phonemes(self, symbols: list) -> frozenset[str]:
        found: set[str] = set()
        for symbol in symbols:
            if symbol in self._class_names and symbol not in self._classes:
                raise self._error(symbol, f'class "{symbol}" is used before its definition. Move that up.')
            found |= self._classes.get(symbol, {symbol.strip('"')})
        return frozenset(found)

    def _expand(self, node: Tree | Token, target: Token, depth: int) -> Strings:
        """The distinct phone strings of a replacement, in the order written."""
        if isinstance(node, Token):
            if node not in self._class_names:
                return [(node.strip('"'),)]
            if node != target:
                raise self._error(node, f'"{node}" is a class, but not the one being replaced. Name a phone.')
            return [(SAME,)]
        if depth > 3 * MAX_NESTING:  # a bracket is up to three levels of the tree
            raise self._error(target, f"brackets nest more than {MAX_NESTING} deep. Flatten the rule.")
        strings: Strings = [()] if node.data == "sequence" else []
        for child in node.children:
            part = self._expand(child, target, depth + 1)
            grown = [a + b for a in strings for b in part] if node.data == "sequence" else strings + part
            strings = list(dict.fromkeys(grown))
            if len(strings) > MAX_REALIZATIONS:
                raise self._error(target, f"the rule has over {MAX_REALIZATIONS} realizations. Simplify it.")
        return list(dict.fromkeys([*strings, ()])) if node.data == "optional" else strings

    def _error(self, token: Token, message: str) -> RuleError:
        return RuleError(f"{self._source}:{token.line}: {message}")
