"""Puts one rule file above another, so that its rules are tried first."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from enum import Enum
from itertools import count

from lark import Token

from rules.errors import RuleError
from rules.language import parse_rules, parse_statements
from rules.ruleset import RuleSet
from rules.writing import quoted


class Role(Enum):
    """Where a symbol stands."""

    MEMBER, CONTEXT, TARGET, PHONE = range(4)


Respell = Callable[[str, Role, int], str]  # from a symbol, its role and its line to what is to stand there


def stacked(text: str, source: str, lower: RuleSet, respell: Respell) -> RuleSet:
    """The rules of `text`, and then those of `lower`. Each keeps the line that it has in its own file.

    `text` may use the classes that `lower` defines before its first rule, or define those names anew.
    `respell` sees each symbol that is no class, and gives it as the rules of `lower` would have it.
    """
    ours, theirs = parse_statements(text, source), parse_statements(lower.text, lower.source)
    if all(statement.data == "definition" for statement in ours):
        raise RuleError(f"{source}: holds no rule. Write one as `{{LEFT}} PHONEME {{RIGHT}} => PHONES ;`.")
    written = parse_rules(lower.text, lower.source, lower.limits).rules
    swapped = [rule.targets for rule in written] != [rule.targets for rule in lower.rules]
    first = next((k for k, statement in enumerate(theirs) if statement.data == "rule"), len(theirs))
    own, shared, their_names = _class_names(ours), _class_names(theirs[:first]), _class_names(theirs)
    taken = own | {str(token) for token, _ in _symbols(theirs)} | their_names
    renamed = {name: next(n for k in count(2) if (n := f"{name}{k}") not in taken) for name in own}

    def in_theirs(token: Token) -> str:
        return str(token) if token not in own else renamed[token] if token in their_names else f'"{token}"'

    def in_ours(token: Token, role: Role) -> str:
        if token in own | shared:
            return str(token)
        symbol = respell(token.strip('"'), role, token.line or 0)
        symbol = symbol.swapcase() if swapped else symbol
        return f'"{symbol}"' if symbol in own | their_names else quoted(symbol)

    names = [statement.children[0] for statement in theirs if statement.data == "definition"]
    changes = {_span(token): in_theirs(token) for token in (*names, *(t for t, _ in _symbols(theirs)))}
    cut = _line_end(lower.text, theirs, first)
    head, tail = (_changed(lower.text, changes, *part) for part in ((0, cut), (cut, len(lower.text))))
    body = _changed(
        text, {_span(token): in_ours(token, role) for token, role in _symbols(ours)}, 0, len(text)
    )
    # With the classes on the first line of `text`, a message has the line of the user's file.
    classes = (
        _changed(lower.text, changes, each.meta.start_pos, each.meta.end_pos) for each in theirs[:first]
    )
    preamble = " ".join(line.partition("//")[0] for each in classes for line in each.split("\n"))
    added = parse_rules(f"{preamble} {body}", source, lower.limits).rules
    joined = parse_rules(f"{head}\n{body}\n{tail}".lstrip("\n"), lower.source, lower.limits)
    if swapped:
        joined = joined.in_case_of(phoneme for rule in lower.rules for phoneme in rule.targets)
    lines = [rule.line for rule in (*added, *lower.rules)]
    rules = (replace(rule, line=line) for rule, line in zip(joined.rules, lines, strict=True))
    return replace(joined, rules=tuple(rules))


def _class_names(statements: list) -> set[str]:
    return {str(statement.children[0]) for statement in statements if statement.data == "definition"}


def _symbols(statements: list) -> Iterator[tuple[Token, Role]]:
    for statement in statements:
        if statement.data == "definition":
            yield from ((token, Role.MEMBER) for token in statement.children[1:-1])
            continue
        left, _, target, _, right, _, replacement, _ = statement.children
        yield from ((token, Role.CONTEXT) for token in (*left.children, *right.children))
        yield target, Role.TARGET
        phones = replacement.scan_values(lambda token: isinstance(token, Token) and token.type == "SYMBOL")
        yield from ((token, Role.PHONE) for token in phones)


def _span(token: Token) -> tuple[int, int]:
    return token.start_pos or 0, token.end_pos or 0


def _line_end(text: str, statements: list, count: int) -> int:
    """The end of the first `count` statements, with any comment on the last one's line."""
    if not count:
        return 0
    end = statements[count - 1].meta.end_pos
    rest = text[end:].partition("\n")[0]
    return end + len(rest) if rest.lstrip().startswith("//") else end


def _changed(text: str, changes: Mapping[tuple[int, int], str], start: int, stop: int) -> str:
    """`text[start:stop]`, with each span of `changes` replaced."""
    parts = []
    for (first, last), new in sorted(changes.items()):
        if start <= first < stop:
            parts += [text[start:first], new]
            start = last
    return "".join([*parts, text[start:stop]])
