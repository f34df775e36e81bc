"""The parser of the rule language, which docs/rules.md describes."""

from functools import cache
from importlib import resources

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from rules.errors import RuleError
from rules.ruleset import SAME, Rule, RuleSet

MAX_REALIZATIONS = 1000
MAX_NESTING = 50

_GRAMMAR = r"""
start: (definition | rule)*
definition: "class" SYMBOL "=" SYMBOL+ ";"
rule: context [EDGE] SYMBOL [EDGE] context "=>" choice ";"
context: "{" SYMBOL* "}"
choice: sequence ("|" sequence)*
sequence: (SYMBOL | optional | "(" choice ")")*
optional: "[" choice "]"
EDGE: "#"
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
        name, *members = statement.children
        assert isinstance(name, Token)
        if name in self._classes:
            raise self._error(name, f'class "{name}" is defined twice. Rename or delete one.')
        self._classes[str(name)] = self._phonemes(members)

    def rule(self, statement: Tree) -> Rule:
        left, initial, target, final, right, choice = statement.children
        assert isinstance(target, Token)
        return Rule(
            self._phonemes(left.children),
            self._phonemes([target]),
            self._phonemes(right.children),
            tuple(self._expand(choice, target, 0)),
            word_initial=initial is not None,
            word_final=final is not None,
            line=target.line or 0,
        )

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
