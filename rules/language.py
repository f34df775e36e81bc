"""The parser of the rule language, which docs/rules.md describes."""

import sys
from functools import cache
from importlib import resources
from itertools import product
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from rules.errors import RuleError
from rules.limits import RuleLimits
from rules.ruleset import SAME, Rule, RuleSet

__all__ = ["english_rules", "parse_rules"]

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
    return Lark(_GRAMMAR, parser="lalr", propagate_positions=True)


def parse_statements(text: str, source: str) -> list:
    """The syntax tree of each class definition and rule."""
    try:
        return _parser().parse(text).children
    except UnexpectedInput as error:
        found = error.token if isinstance(error, UnexpectedToken) else text[error.pos_in_stream or 0]
        what = f'unexpected "{found}"' if found else "the file ends inside a statement"
        raise RuleError(f"{source}:{max(error.line, 1)}: {what}. {_SHAPES}") from None


def parse_rules(text: str, source: str = "rules", limits: RuleLimits | None = None) -> RuleSet:
    """Reads a rule file. `source` names it in the message of a `RuleError`."""
    limits, statements = limits or RuleLimits(), parse_statements(text, source)
    reader = _Reader(source, limits, {str(s.children[0]) for s in statements if s.data == "definition"})
    rules = []
    for statement in statements:
        if statement.data == "definition":
            reader.define(statement)
        else:
            rules.append(reader.rule(statement))
    return RuleSet(tuple(rules), text, source, limits)


def english_rules(limits: RuleLimits | None = None) -> RuleSet:
    """The built-in rules for ARPAbet, with or without stress digits."""
    text = resources.files("rules").joinpath("english.rules").read_text("utf-8")
    return parse_rules(text, "english", limits)


def _names(context: Any) -> str:
    return " ".join(context.children)


class _Open:
    """A node of a replacement, with the strings of those children that have been read."""

    def __init__(self, node: Tree, depth: int) -> None:
        self.kind, self.children, self.depth = node.data, iter(node.children), depth
        self.strings: dict[tuple[str, ...], None] = {(): None} if node.data == "sequence" else {}


class _Reader:
    """Turns statements into rules, in the light of the classes defined so far."""

    def __init__(self, source: str, limits: RuleLimits, class_names: set[str]) -> None:
        self._source = source
        self._limits = limits
        self._phones = 0  # in all realizations so far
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
        realizations = self._expand(Tree("choice", sequences), target)
        self._phones += sum(map(len, realizations))
        if self._phones > self._limits.arcs:
            raise self._error(target, self._limits.refusal("arcs", "P", "Simplify the rules"))
        counts = [float(str(own.children[1])) for own in weights if own and own.children[1]]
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
            start=statement.meta.start_pos,
            context_names=(_names(left), _names(right)),
            counts=tuple(counts) if len(counts) == len(realizations) == len(weights) else None,
        )

    def _probabilities(
        self, realizations: Strings, sequences: list, weights: list, target: Token
    ) -> tuple[float, ...]:
        """An alternative's probability is shared among its realizations. Its count is only for the reader."""
        shares = dict.fromkeys(realizations, 0.0)
        for sequence, weight in zip(sequences, weights, strict=True):
            if weight is None or not 0 < float(weight.children[0]) <= 1:
                raise self._error(target, "give every alternative a probability in (0, 1], or give none any.")
            strings = self._expand(sequence, target)
            for string in strings:
                shares[string] += max(float(weight.children[0]) / len(strings), sys.float_info.min)
        return tuple(shares.values())

    def _phonemes(self, symbols: list) -> frozenset[str]:
        found: set[str] = set()
        for symbol in symbols:
            if symbol in self._class_names and symbol not in self._classes:
                raise self._error(symbol, f'class "{symbol}" is used before its definition. Move that up.')
            found |= self._classes.get(symbol, {symbol.strip('"')})
        return frozenset(found)

    def _expand(self, replacement: Tree, target: Token) -> Strings:
        """The distinct phone strings of a replacement, in the order written."""
        stack = [_Open(replacement, 0)]  # in place of recursion, which has a limit of its own
        while True:
            top = stack[-1]
            child = next(top.children, None)
            if isinstance(child, Tree):
                stack.append(_Open(child, top.depth + (child.data == "choice")))
                if stack[-1].depth > self._limits.nesting:
                    raise self._error(target, self._limits.refusal("nesting", "nesting", "Flatten the rule"))
            elif child is not None:
                self._add(top, [(self._phone(child, target),)], target)
            elif len(stack) > 1:
                stack.pop()
                self._add(stack[-1], [*top.strings, *[()] * (top.kind == "optional")], target)
            else:
                return list(top.strings)

    def _add(self, node: _Open, part: Strings, target: Token) -> None:
        """Appends `part` to each string of a sequence, or else adds it as more alternatives."""
        heads: Strings = [()]
        if node.kind == "sequence":
            if max(map(len, node.strings)) + max(map(len, part)) > self._limits.length:
                raise self._error(target, self._limits.refusal("length", "the rule", "Shorten it"))
            heads, node.strings = list(node.strings), {}
        for head, tail in product(heads, part):
            node.strings[head + tail] = None
            if len(node.strings) > self._limits.realizations:
                raise self._error(target, self._limits.refusal("realizations", "the rule", "Simplify it"))

    def _phone(self, symbol: Token, target: Token) -> str:
        if symbol not in self._class_names:
            return symbol.strip('"')
        if symbol != target:
            raise self._error(symbol, f'"{symbol}" is a class, but not the one being replaced. Name a phone.')
        return SAME

    def _error(self, token: Token, message: str) -> RuleError:
        return RuleError(f"{self._source}:{token.line}: {message}")
