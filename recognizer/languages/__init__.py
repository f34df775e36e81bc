"""What segrec knows of each language. A model names its own by one of these codes."""

from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from recognizer.errors import InputError

if TYPE_CHECKING:
    from recognizer.languages.language import Language

LANGUAGES = {
    "en": "recognizer.languages.english:English",
    "und": "recognizer.languages.language:Language",  # BCP 47's code for an undetermined language
}
UNDETERMINED = "und"
DEFAULT = "en"  # also of the models from before format 4


@cache
def get_language(code: str = DEFAULT) -> "Language":
    if code not in LANGUAGES:
        raise InputError(
            f'segrec knows no language "{code}". Choose from {", ".join(LANGUAGES)}, or upgrade.'
        )
    return resolve_name(LANGUAGES[code])()
