"""All that says how some transcripts may sound: their words, the rules, and any phone map."""

from collections.abc import Sequence
from dataclasses import replace

from acoustic.settings import Seconds
from recognizer.alignment.map_training import train_map
from recognizer.alignment.phone_map import Mapped, initial_map
from recognizer.corpus.data import Utterance
from recognizer.files.transcripts.types import Transcript
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.words.added_rules import with_ruleset
from recognizer.words.foreign import Words
from recognizer.words.written import Vocabulary
from rules.ruleset import RuleSet

_FEWEST_FOR_MAP = 10  # utterances, on which a phone map is trained
_MOST_FOR_MAP: Seconds = 1200.0


class Pronounced:
    """`rules` begin with the `added` ones. If the words are `mapped`, they are in the user's phones."""

    def __init__(self, model: Model, given: Sequence[Transcript], words: Words, reporter: Reporter) -> None:
        self.mapped: Mapped | None = None
        self._reporter, self._rules, self.added = reporter, None, 0
        self._own_rules = model.rules_text
        if words.rules and not words.foreign:
            self._rules = words.rules.above(model, words.lexicon, reporter)
            self.added = len(self._rules.rules) - len(model.rules.rules)
            model = with_ruleset(model, self._rules)
        self.vocabulary = Vocabulary(model, given, words.lexicon, words.g2p, reporter, words.foreign)
        self.model, self.transcripts = self.vocabulary.model, self.vocabulary.transcripts
        if words.foreign:
            phonemes = self.transcripts.lexicon.speech_phonemes
            self._rules = rules = words.rules.in_ipa(phonemes, reporter) if words.rules else RuleSet()
            phones = dict.fromkeys([*phonemes, *rules.phones(phonemes)])
            self.mapped, self.added = Mapped(initial_map(self.model, list(phones)), rules), len(rules.rules)

    @property
    def rules(self) -> RuleSet:
        return self._rules or self.model.rules

    def without_added(self) -> Model:
        """The model that takes the words as if no rule had been added."""
        if self.mapped:
            return Mapped(self.mapped.phones).model(self.model)
        return replace(self.model, rules_text=self._own_rules)

    def train_map(
        self,
        said: Sequence[tuple[Utterance, list[str]]],
        seconds: Seconds,
        jobs: int | None,
        allow_pipes: bool,
    ) -> None:
        """On the words of utterances that last so many `seconds` in all, if they are enough."""
        if self.mapped and len(said) >= _FEWEST_FOR_MAP:
            sample, start = said[:: 1 + int(seconds // _MOST_FOR_MAP)], self.mapped.phones
            found = train_map(self.model, start, self.transcripts, sample, allow_pipes, jobs, self._reporter)
            self.mapped = replace(self.mapped, phones=found)
