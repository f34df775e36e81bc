"""English titles, as they are said and written."""

_ALWAYS = {"mister": "Mr.", "mr": "Mr.", "missus": "Mrs.", "mrs": "Mrs.", "ms": "Ms.", "dr": "Dr."}
_USUAL = {"mister": "Mr.", "missus": "Mrs.", "doctor": "Dr.", "saint": "St."}
_WITH_A_STOP = frozenset({"mr", "mrs", "ms", "dr", "st", "jr"})


def title(word: str, name: str | None) -> str | None:
    if word == "doctor" and name and name.split("'")[0] != "i":
        return _USUAL[word]
    return _ALWAYS.get(word)


def abbreviation(word: str) -> str | None:
    return _USUAL.get(word)


def is_abbreviation(word: str) -> bool:
    return word.lower() in _WITH_A_STOP or (len(word) == 1 and word != "I" and not word.isdigit())
