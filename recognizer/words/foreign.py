"""Words of another language than the model's, in the user's own phones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from lexicon.g2p.training import reliable_g2p
from recognizer.errors import InputError
from recognizer.files.loaders import read_lexicon
from recognizer.files.text import read_lines
from recognizer.languages import DEFAULT, LANGUAGES, UNDETERMINED, ipa
from recognizer.languages.espeak import voice_for
from recognizer.languages.orthography import Orthography
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from recognizer.words.added_rules import AddedRules
from recognizer.words.g2p_fallback import pronounce_unknown
from recognizer.words.lexicons import in_phones_of, with_addition, with_entries
from recognizer.words.transcripts import Transcripts

# Stands for a lexicon in the warning that words "are not in" it
UNSPELLED = "any lexicon, cannot be pronounced from their spelling"
_FEWEST_UNKNOWN = 3  # different words
_MOST_UNKNOWN = 0.3  # of a text's words, in its own language
_FLAGS = "give --language CODE, an IPA dictionary as --lexicon, or --spelling FILE"


@dataclass(frozen=True)
class Foreign:
    """A word has the phones of `lexicon`, or else of the `orthography`, or else of the lexicon's G2P."""

    lexicon: Lexicon
    orthography: Orthography | None

    def pronounce(self, transcripts: Transcripts, g2p: bool, reporter: Reporter) -> None:
        """Gives phones to the unknown words, and takes from all the marks that are no sounds."""
        unknown = [word for word, _ in transcripts.unknown.most_common()]
        if self.orthography:
            transcripts.pronounce(self.orthography.pronounce(unknown))
            warn_of_unlisted(self.orthography, unknown, reporter)
        elif g2p and unknown:
            pronounce_unknown(transcripts, reliable_g2p(self.lexicon), reporter)
        sounding = {}
        for word, variants in transcripts.lexicon.entries.items():
            own = {tuple(filter(_is_sound, variant.phonemes)): variant for variant in reversed(variants)}
            kept = [variant._replace(phonemes=phones) for phones, variant in reversed(own.items()) if phones]
            if not kept:
                raise InputError(
                    f'{self.lexicon.source}:{variants[0].line}: "{word}" has no sound in IPA. Give it one.'
                )
            sounding[word] = tuple(kept)
        transcripts.lexicon = replace(transcripts.lexicon, entries=sounding)


def _is_sound(phone: str) -> bool:
    return phone in SPECIAL_PHONEMES or (ipa.is_sound(phone) and bool(ipa.segments(phone)))


def warn_of_unlisted(orthography: Orthography, words: list[str], reporter: Reporter) -> None:
    if orthography.table and (letters := orthography.spelling.unlisted(words)):
        reporter.warn(
            f"The spelling table lacks these letters, which stand for themselves: {some(letters, 30)}"
        )


def chosen_orthography(language: str | None, spelling: str | Path | None) -> Orthography | None:
    """What --language and --spelling ask for. A language of segrec's own needs none."""
    if spelling:
        return Orthography.of_table(list(read_lines(spelling)), spelling)
    return Orthography(voice_for(language)) if language and language not in LANGUAGES else None


def is_default_language(language: str | None, orthography: Orthography | None) -> bool:
    voice = orthography.voice if orthography else language
    return voice is not None and voice.partition("-")[0] == DEFAULT


class Words(NamedTuple):
    """Where an alignment's pronunciations come from. Unless `foreign`, they are in the model's phones."""

    lexicon: Lexicon | None
    g2p: bool
    foreign: Foreign | None
    language: str  # by which remarks in a transcript are known
    rules: AddedRules | None

    @classmethod
    def chosen(
        cls,
        model: Model,
        lexicon: Lexicon | None,
        orthography: Orthography | None,
        g2p: bool,
        add_rules: str | Path | None,
    ) -> "Words":
        """`orthography` is from `foreign_orthography`."""
        rules = AddedRules.read(add_rules) if add_rules else None
        if orthography or (lexicon and is_in_ipa(model, lexicon)):
            own = lexicon or Lexicon({}, UNSPELLED)
            return cls(own, g2p, Foreign(own, orthography), UNDETERMINED, rules)
        return cls(lexicon and in_phones_of(model, lexicon), g2p, None, model.language, rules)

    @classmethod
    def read(
        cls,
        model: Model,
        lexicon: Path | None,
        add_lexicon: Path | None,
        language: str | None,
        spelling: Path | None,
        g2p: bool,
        add_rules: Path | None,
    ) -> "Words":
        """What the flags of those names ask for. Each file is read once, since it may be a pipe."""
        orthography = foreign_orthography(model, language, spelling)
        entries = read_lexicon(lexicon) if lexicon else None
        if not (orthography or (entries and is_in_ipa(model, entries))):
            entries = with_addition(model, entries, add_lexicon)
        elif add_lexicon:
            added = read_lexicon(add_lexicon)
            entries = with_entries(entries, added) if entries else added
        return cls.chosen(model, entries, orthography, g2p, add_rules)


def foreign_orthography(
    model: Model, language: str | None, spelling: str | Path | None
) -> Orthography | None:
    """None if it is the model's own."""
    orthography = chosen_orthography(language, spelling)
    if is_default_language(language, orthography):
        orthography = None if model.language == DEFAULT else orthography or Orthography(voice_for(DEFAULT))
    return None if orthography == model.orthography else orthography


def is_in_ipa(model: Model, lexicon: Lexicon) -> bool:
    """Whether most entries are in IPA, and not in the model's phones. A few strange phones are a mistake."""
    if not (lacking := set(lexicon.phonemes).difference(model.acoustics.phones)):
        return False
    if not any(map(ipa.looks_like_ipa, lacking)):
        return False
    own, given = set(model.acoustics.phones), in_phones_of(model, lexicon)
    own.update(phoneme for rule in model.rules.rules for phoneme in rule.targets)

    def is_foreign(phones: tuple[str, ...]) -> bool:
        strange = [phone for phone in phones if phone not in own]
        telling = any(len(phone) > 1 and phone.isascii() and phone in own for phone in phones)
        return bool(strange) and not telling and all(map(ipa.looks_like_ipa, strange))

    variants = [variant.phonemes for _, variant in given.items()]
    return 2 * sum(map(is_foreign, variants)) > len(variants)


def is_another_language(lacking: Mapping[str, int], total: int, reporter: Reporter) -> bool:
    """Warns if the model's lexicon is `lacking` too many of the `total` words."""
    unknown = {word: count for word, count in lacking.items() if word.isalpha()}
    unspaced = sum(len(word) for word in unknown if min(word) > "\u0e00") > 2 * _FEWEST_UNKNOWN
    found = (len(unknown) >= _FEWEST_UNKNOWN or unspaced) and sum(unknown.values()) > _MOST_UNKNOWN * total
    if found:
        reporter.warn(
            f"The text seems not to be in the model's language: its lexicon lacks {sum(unknown.values())} "
            f"of the {total} words, such as {', '.join(list(unknown)[:3])}. For another language, {_FLAGS}."
        )
    return found
