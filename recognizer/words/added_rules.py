"""A user's rules above a model's own, checked against the phones that there are."""

import difflib
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from recognizer.files.text import read_text
from recognizer.languages import get_language, ipa
from recognizer.limits import rule_limits
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from rules.errors import RuleError
from rules.ruleset import SAME, Rule, RuleSet
from rules.stacking import Role, stacked

_NEAREST = 3


@dataclass(frozen=True)
class AddedRules:
    """A rule file as it was read. What its symbols are depends on the words that it meets."""

    text: str
    source: str

    @classmethod
    def read(cls, path: str | Path) -> "AddedRules":
        return cls(read_text(path), str(path))

    def above(self, model: Model, lexicon: Lexicon | None, reporter: Reporter) -> RuleSet:
        """These rules and then the model's, for its own words and those of `lexicon`."""
        phonemes = {*model.lexicon.speech_phonemes, *(lexicon.speech_phonemes if lexicon else ())}
        phones, unknown = set(model.acoustics.phones).difference(SPECIAL_PHONEMES), dict[str, int]()
        mentioned = {p for rule in model.rules.rules for p in (*rule.left, *rule.targets, *rule.right)}

        by_case: tuple[dict[str, int], dict[str, int]] = {}, {}  # the symbols in capitals, and the others

        def respell(symbol: str, role: Role, line: int) -> str:
            known = phones if role == Role.PHONE else phonemes
            if found := _spelled_as(symbol, known | mentioned if role == Role.MEMBER else known):
                if symbol.lower() != symbol.upper():
                    by_case[symbol.islower()].setdefault(symbol, line)
                return found
            if role == Role.MEMBER:
                unknown.setdefault(symbol, line)
                return symbol.upper() if "".join(phonemes).isupper() else symbol
            lack = "the model has no phone" if role == Role.PHONE else "the lexicon has no phoneme or class"
            nearest = ", ".join(_nearest(model, symbol, known))
            raise RuleError(f'{self.source}:{line}: {lack} "{symbol}". The nearest are {nearest}.')

        rules = stacked(self.text, self.source, model.rules, respell)
        for symbol, line in list(unknown.items())[:1]:
            reporter.warn(
                f"{self.source}:{line}: the lexicon lacks these members of classes: {some(list(unknown))}. "
                f'The nearest to "{symbol}" are {", ".join(_nearest(model, symbol, phonemes))}.'
            )
        letters = "".join(phonemes)
        if all(by_case) and (letters.isupper() or letters.islower()):
            symbol, line = next(iter(by_case[0].items()))
            reporter.warn(f'{self.source}:{line}: no class is named "{symbol}", so it is taken for a phone.')
        added = rules.rules[: len(rules.rules) - len(model.rules.rules)]
        for rule in added:
            self._check_targets(rule, phonemes, phones)
        self._warn_of_releases(added, model, reporter)
        return rules

    def in_ipa(self, phonemes: Collection[str], reporter: Reporter) -> RuleSet:
        """These rules alone, for words of another language. Any sound can be mapped to the model's phones."""
        absent: dict[str, int] = {}

        def respell(symbol: str, role: Role, line: int) -> str:
            if found := _spelled_as(symbol, phonemes, any_case=False):
                return found
            if not (ipa.looks_like_ipa(symbol) and ipa.segments(symbol)):
                nearest = ", ".join(_by_spelling(symbol, phonemes))
                raise RuleError(
                    f'{self.source}:{line}: "{symbol}" is neither a class nor a sound in IPA. '
                    f"The nearest of the words' phones are {nearest}."
                )
            if role in (Role.TARGET, Role.CONTEXT):
                absent.setdefault(symbol, line)
            return symbol

        rules = stacked(self.text, self.source, RuleSet(limits=rule_limits()), respell)
        for symbol, line in absent.items():
            sounds = [own for own in phonemes if ipa.segments(own)]
            nearest = ", ".join(sorted(sounds, key=lambda own: ipa.phone_distance(symbol, own))[:_NEAREST])
            reporter.warn(
                f'{self.source}:{line}: no word has the phone "{symbol}". The nearest are {nearest}.'
            )
        return rules

    def _check_targets(self, rule: Rule, phonemes: set[str], phones: set[str]) -> None:
        """A class as the target may have no member here, or stand for a phoneme that is no phone."""
        where, targets = f"{self.source}:{rule.line}", rule.targets & phonemes
        if not targets:
            raise RuleError(
                f'{where}: the lexicon has no phoneme of "{rule.target_name}". Add one to the class.'
            )
        if any(SAME in own for own in rule.realizations) and (lacking := sorted(targets - phones)):
            raise RuleError(f'{where}: the model has no phone "{lacking[0]}". Give it a rule of its own.')

    def _warn_of_releases(self, added: Iterable[Rule], model: Model, reporter: Reporter) -> None:
        closures = {phone.lower() for phone in model.acoustics.phones}.intersection(
            f"{stop}cl" for stop in get_language(model.language).stops
        )
        for rule in added:
            said = {phone.lower() for target in rule.targets for own in rule.realize(target) for phone in own}
            if not said & closures and (bare := sorted(p for p in said if f"{p}cl" in closures)):
                reporter.warn(
                    f'{self.source}:{rule.line}: the model\'s "{bare[0]}" is only the release of a stop. '
                    f"The whole stop is `{bare[0]}cl {bare[0]}`."
                )


def with_rules(
    model: Model, path: str | Path, lexicon: Lexicon | None = None, *, reporter: Reporter | None = None
) -> Model:
    """The model with the rules of a file above its own. Nothing is retrained, and graphs have to be rebuilt.

    The rules may name the phonemes of `lexicon`, besides the model's.
    """
    return with_ruleset(model, AddedRules.read(path).above(model, lexicon, reporter or Reporter()))


def with_ruleset(model: Model, rules: RuleSet) -> Model:
    """The examples that it keeps of its rules go, since they are by number."""
    return replace(model, rules_text=rules.text, package=replace(model.package, learned=None))


def _spelled_as(symbol: str, known: Collection[str], any_case: bool = True) -> str | None:
    """The one of `known` that differs at most in how Unicode composes it, and perhaps in letter case."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFC", text.casefold() if any_case else text).replace("ɡ", "g")

    alike = [symbol] if symbol in known else [own for own in known if plain(own) == plain(symbol)]
    return alike[0] if len(alike) == 1 else None


def _nearest(model: Model, symbol: str, known: Collection[str]) -> list[str]:
    """By phonetic features, unless the symbol looks like a slip among names of several letters."""
    sounds = get_language(model.language).phone_sounds(sorted(known))
    pairs = [(" ".join(string), sound) for string, own in sounds.items() for sound in own]
    is_name = symbol.isascii() and len(symbol) > 1
    if is_name or not ipa.has_features([symbol, *(sound for _, sound in pairs)]):
        return _by_spelling(symbol, known)
    ranked = sorted(pairs, key=lambda pair: ipa.phone_distance(symbol, pair[1]))
    return list(dict.fromkeys(string for string, _ in ranked))[:_NEAREST]


def _by_spelling(symbol: str, known: Collection[str]) -> list[str]:
    def likeness(own: str) -> float:
        first, second = (unicodedata.normalize("NFD", each.lower()) for each in (symbol, own))
        return difflib.SequenceMatcher(None, first, second).ratio()

    return sorted(sorted(known), key=likeness, reverse=True)[:_NEAREST]
