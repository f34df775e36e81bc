"""Compiles the JSpeech Grammar Format, version 1.0, to an RTN."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from lexicon.errors import LexiconError
from lexicon.grammar.arcs import CALL, SKIP, TAG, WORD, Arc, Rule
from lexicon.grammar.rtn import ROOT, Rtn, chain
from lexicon.limits import GRAMMAR_NESTING

# From a grammar's full name to its text and source, or None if there is no such grammar.
Resolver = Callable[[str], tuple[str, str] | None]

_HALF = math.log(2)
_SYNTAX = r"""
start: ("grammar" WORD ";")? (use | rule)*
use: "import" NAME ";"
rule: [PUBLIC] NAME "=" choice ";"
choice: option ("|" option)*
option: [WEIGHT] item+
?item: WORD | QUOTED | NAME | "(" choice ")" | "[" choice "]" -> optional
     | item "*" -> star | item "+" -> plus | item TAG -> tagged
PUBLIC: "public"
NAME: /<[^<>\s]+>/
WORD: /[^\s;=|*+<>()\[\]{}\/"]+/
QUOTED: /"(\\.|[^"\\\n])*"/
TAG: /\{(\\.|[^}\\])*\}/s
WEIGHT: /\/[^\/*\n][^\/\n]*\//
%ignore /\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\//
"""
_UNCLOSED = {
    "{": 'a tag is not closed. Add "}"',
    '"': "a quoted token is not closed. Add the second quote",
    "/": 'a weight or comment is not closed. Add "/" or "*/"',
    "<": 'a rule name is not closed, or has a space. Write it as in "<city>"',
}
_EXPECTED = {
    "RPAR": '")"',
    "RSQB": '"]"',
    "EQUAL": '"="',
    "WORD": "a word",
    "NAME": "a <rule>",
    "SEMICOLON": '";"',
}


def parse_jsgf(text: str, source: str = "grammar", resolve: Resolver | None = None) -> Rtn:
    """The union of the public rules. Choices without weights, optionals and repeats are even odds.

    `resolve` takes the name of an imported grammar, and returns its text and source, or None.
    """
    return _Compiler(_read(text, source), resolve).compile()


_Part = tuple[Tree | Token, int, int, float, int]  # a node, its two states, its cost and its depth


@dataclass(eq=False)
class _Grammar:
    name: str
    source: str
    imports: dict[Token, None]
    bodies: dict[str, Tree]
    public: dict[str, Token]

    def where(self, token: Token) -> str:
        return f"{self.source}:{token.line}"

    def fault(self, token: Token, message: str) -> LexiconError:
        return LexiconError(f"{self.where(token)}: {message}")


@cache
def _parser() -> Lark:
    return Lark(_SYNTAX, parser="lalr")


def _read(text: str, source: str) -> _Grammar:
    if header := re.search(r"^[ \t]*#JSGF\b[ \t]*([^\s;]*)[^;\n]*;?", text, re.IGNORECASE | re.MULTILINE):
        if header[1].upper() not in ("V1.0", "1.0"):
            line = text.count("\n", 0, header.start()) + 1
            raise LexiconError(f'{source}:{line}: the version is "{header[1]}". Write "#JSGF V1.0;".')
        text = text[: header.start()] + text[header.end() :]
    try:
        statements: list = _parser().parse(text).children
    except UnexpectedCharacters as error:
        cause = _UNCLOSED.get(error.char, f'"{error.char}" is out of place. Delete or quote it')
        raise LexiconError(f"{source}:{error.line}: {cause}.") from None
    except UnexpectedToken as error:
        accepted = error.accepts or error.expected
        wanted = " or ".join(shown for name, shown in _EXPECTED.items() if name in accepted)
        found = f'"{error.token.splitlines()[0]}"' if error.token else "the end"
        hint = 'End the rule before with ";"' if error.token == "=" else f"Put {wanted} before it"
        raise LexiconError(f"{source}:{error.line}: {found} is unexpected. {hint}.") from None
    grammar = _Grammar("", source, {}, {}, {})
    for statement in statements:
        if isinstance(statement, Token):
            grammar.name = str(statement)
        elif statement.data == "use":
            grammar.imports.setdefault(statement.children[0])
        else:
            public, token, body = statement.children
            name = token[1:-1]
            if name in grammar.bodies:
                raise grammar.fault(token, f'{token} is defined twice. Join the two with "|".')
            if name in ("NULL", "VOID") or "." in name:
                raise grammar.fault(token, f"{token} is reserved, or has a dot. Rename the rule.")
            grammar.bodies[name] = body
            grammar.public.update({name: token} if public else {})
    return grammar


class _Compiler:
    """Lays each expansion between two states, so that the arcs that leave any state sum to 1."""

    def __init__(self, main: _Grammar, resolve: Resolver | None) -> None:
        self._main, self._resolve = main, resolve
        self._grammars = {main.name: main}
        self._rules, self._states = {ROOT: Rule(0, 1)}, count(2)
        self._arcs: list[Arc] = []
        self._pending: list[tuple[_Grammar, str, Rule]] = []

    def compile(self) -> Rtn:
        main = self._main
        if not main.public:
            raise LexiconError(f'{main.source}: no rule is public. Put "public" before the top rule.')
        for token in main.imports:
            self._imported(main, token)
        for name in main.bodies:
            self._declare(main, name)
        for name, token in main.public.items():
            self._arcs.append(Arc(0, 1, CALL, name, math.log(len(main.public)), main.where(token)))
        for grammar, name, rule in self._pending:
            self._lay_rule(grammar, grammar.bodies[name], rule)
        return Rtn(self._rules, tuple(self._arcs), main.source).checked()

    def _declare(self, grammar: _Grammar, name: str) -> str:
        """The rule's name in the network, which is qualified if it is imported."""
        full = name if grammar is self._main else f"{grammar.name}.{name}"
        if full not in self._rules:
            self._rules[full] = Rule(next(self._states), next(self._states))
            self._pending.append((grammar, name, self._rules[full]))
        return full

    def _load(self, name: str, user: _Grammar, token: Token) -> _Grammar:
        if name not in self._grammars:
            valid = re.fullmatch(r"[\w$-]+(\.[\w$-]+)*", name)
            if not (found := self._resolve(name) if self._resolve and valid else None):
                raise user.fault(
                    token, f'{token} needs the grammar "{name}". Put {name}.gram beside this file.'
                )
            self._grammars[name] = _read(*found)
            self._grammars[name].name = name
        return self._grammars[name]

    def _imported(self, user: _Grammar, token: Token) -> tuple[_Grammar, Collection[str]]:
        """The grammar that an import or a fully qualified name refers to, and the rules that it means."""
        owner, _, name = token[1:-1].rpartition(".")
        if not owner:
            raise user.fault(token, f"{token} names no grammar. Write it as in <cities.city> or <cities.*>.")
        grammar = self._load(owner, user, token)
        if name != "*" and name not in grammar.public:
            raise user.fault(
                token, f"{grammar.source} has no public rule <{name}>. Define it as public there."
            )
        return grammar, grammar.public if name == "*" else [name]

    def _reference(self, user: _Grammar, token: Token) -> str:
        qualifier, _, name = token[1:-1].rpartition(".")

        def fits(grammar: _Grammar) -> bool:
            return qualifier in ("", grammar.name, grammar.name.rpartition(".")[2])

        if fits(user) and name in user.bodies:
            return self._declare(user, name)
        imports = (self._imported(user, each) for each in user.imports)
        owners = list(dict.fromkeys(grammar for grammar, names in imports if name in names and fits(grammar)))
        if len(owners) > 1:
            choices = " or ".join(f"<{grammar.name}.{name}>" for grammar in owners)
            raise user.fault(token, f"{token} is ambiguous. Write {choices}.")
        if not owners and (fits(user) or name == "*"):
            raise user.fault(token, f"{token} is not defined. Define or import it, or check its spelling.")
        return self._declare(owners[0] if owners else self._imported(user, token)[0], name)

    def _lay_rule(self, grammar: _Grammar, body: Tree, rule: Rule) -> None:
        """Keeps a stack in place of recursion, which has a limit of its own."""
        stack, limit = [self._lay(grammar, body, rule.start, rule.end, 0.0, 0)], GRAMMAR_NESTING.value
        while stack:
            if (part := next(stack[-1], None)) is None:
                stack.pop()
            elif part[-1] > limit and isinstance(node := part[0], Tree):
                trees = node.iter_subtrees_topdown()
                token = next(t for tree in trees for t in tree.children if isinstance(t, Token))
                raise grammar.fault(token, GRAMMAR_NESTING.refusal("nesting", "Split the rule"))
            else:
                stack.append(self._lay(grammar, *part))

    def _lay(
        self, grammar: _Grammar, node: Tree | Token, start: int, end: int, cost: float, depth: int
    ) -> Iterator[_Part]:
        """Lays a node's own arcs, and yields its parts."""
        if isinstance(node, Token):
            self._arcs += self._leaf(grammar, node, Arc(start, end, SKIP, "", cost, grammar.where(node)))
            return
        parts: list = node.children
        if node.data == "choice":
            for option, own in zip(parts, _choice_costs(grammar, parts), strict=True):
                items = option.children[1:]
                states = [start, *(next(self._states) for _ in items[1:]), end]
                for k, item in enumerate(items):
                    yield item, states[k], states[k + 1], 0.0 if k else cost + own, depth + 1
            return
        if node.data in ("optional", "star"):
            cost += _HALF
            self._arcs.append(Arc(start, end, SKIP, cost=cost))
        if node.data == "optional":
            yield parts[0], start, end, cost, depth
        elif node.data == "tagged":
            middle = next(self._states)
            yield parts[0], start, middle, cost, depth + 1
            self._arcs.append(Arc(middle, end, TAG, _unescaped(parts[1]).strip()))
        else:
            first, last = next(self._states), next(self._states)
            self._arcs.append(Arc(start, first, SKIP, cost=cost))
            yield parts[0], first, last, 0.0, depth + 1
            self._arcs += [Arc(last, first, SKIP, cost=_HALF), Arc(last, end, SKIP, cost=_HALF)]

    def _leaf(self, grammar: _Grammar, token: Token, arc: Arc) -> list[Arc]:
        if token.type == "NAME":
            if token in ("<NULL>", "<VOID>"):
                return [arc] if token == "<NULL>" else []
            return [arc._replace(kind=CALL, label=self._reference(grammar, token))]
        if token.type != "QUOTED":
            return [arc._replace(kind=WORD, label=str(token))]
        words = _unescaped(token).split()
        return chain(arc, words, min((next(self._states) for _ in words[1:]), default=0))


def _unescaped(token: Token) -> str:
    return re.sub(r'\\([\\"{}])', r"\1", token[1:-1])


def _choice_costs(grammar: _Grammar, options: list) -> list[float]:
    tokens = [option.children[0] for option in options if option.children[0]]
    if not tokens:
        return [math.log(len(options))] * len(options)
    if len(tokens) < len(options):
        raise grammar.fault(tokens[0], "only some alternatives have a weight. Give one to all, or to none.")
    weights = []
    for token in tokens:
        number = re.fullmatch(r"\s*((\d+(?:\.\d*)?|\.\d+)([eE][-+]?\d+)?)[fFdD]?\s*", token[1:-1])
        if not number or float(number[1]) > 1e300:
            raise grammar.fault(token, f"{token} is not a weight. Write a number from 0 up, such as /2.5/.")
        weights.append(float(number[1]))
    if not (total := sum(weights)):
        raise grammar.fault(tokens[0], "every alternative has weight 0. Raise one, or write <VOID>.")
    return [math.log(total) - math.log(weight) if weight else math.inf for weight in weights]
