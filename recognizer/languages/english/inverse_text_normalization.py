"""English number words as a reader expects them: 1984, 21st, $2.50, 10:30 a.m., and yet "three"."""

from collections.abc import Sequence

from lexicon.writing.conventions import Numeral
from recognizer.languages.english.numerals import POWERS, TENS, UNITS, ordinal, plural

_VALUES = {word: n for n, word in enumerate(UNITS)} | {word: 10 * n for n, word in enumerate(TENS) if word}
_SCALES = {name: power for power, name in POWERS}
_ORDINALS = {ordinal(word).strip(): word for word in (*_VALUES, *_SCALES)}
_DECADES = {plural(word): word for word in TENS if word}
_DIGITS = {word: str(n) for n, word in enumerate(UNITS[:10])} | {"oh": "0"}
_CURRENCIES = {"dollar": "$", "dollars": "$", "euro": "€", "euros": "€"}
_HALVES = {("a", "m"): "a.m.", ("p", "m"): "p.m.", ("am",): "a.m.", ("pm",): "p.m."}
_BEFORE_TIMES = frozenset({"at", "by", "from", "until", "till", "before", "after"})
_MONTHS = frozenset(
    ("january", "february", "april", "june", "july", "august", "september", "october", "november", "december")
)
_PERHAPS_MONTHS = _MONTHS | {"march", "may"}
_BEFORE_YEARS = _PERHAPS_MONTHS | {
    "in",
    "of",
    "since",
    "year",
    "from",
    "until",
    "till",
    "by",
    "before",
    "after",
}
_FRACTIONS = frozenset(
    {"half", "quarter", "quarters", "third", "thirds", "fifth", "fifths", "tenth", "tenths"}
)
_PLURALS = frozenset({"people", "men", "women", "children", "feet", "percent", "per", "of", "or"})
_SMALLEST = 10  # a lesser number is spelled out, unless it has a unit
_FEWEST_DIGITS = 3  # said one by one


_Found = tuple[int, str] | None  # how many words, and their numeral


def find_numerals(words: Sequence[str]) -> list[Numeral]:
    """In words of lower case. Where two readings begin at one word, the longer wins.

    A numeral stands only for a whole spoken number. One that would take a part of it, as in "half a million",
    or join two, as in "fifteen twenty people", would change the value. Those words stay.
    """
    found, first = [], 0
    while first < len(words):
        rest, before = words[first : first + 40], words[first - 1] if first else ""
        readings = (
            _time(rest, before),
            _year(rest, before),
            _digit_string(rest),
            _amount(rest),
            _rank(rest, before),
        )
        count, text = max(filter(None, readings), key=lambda each: each[0], default=(0, ""))
        if (
            text
            and not _continues(words[max(first - 3, 0) : first], rest[:count])
            and not _goes_on(rest, count)
        ):
            found.append(Numeral(first, first + count, text))
        first += max(count, 1)
    return found


def _is_number(word: str) -> bool:
    return word in _VALUES or word in _SCALES


def _continues(before: Sequence[str], own: Sequence[str]) -> bool:
    """Whether a number began among the words `before` its `own`."""
    second, last = ("", "", *before)[-2:]
    shared = last in ("or", "to", "and") and second in _VALUES and not any(word in _SCALES for word in before)
    return (
        _is_number(last)
        or last in ("point", "half", "quarter", "dozen")
        or (last == "of" and second in _FRACTIONS and own[0] == "a")
        or (last in _CURRENCIES and _is_number(second))
        or (shared and any(word in _SCALES for word in own[1:]))  # "two or three hundred"
        or (last == "at" and tuple(own[:2]) == ("one", "point"))
    )


def _goes_on(words: Sequence[str], count: int) -> bool:
    """Whether the number that the first `count` words begin has more."""
    if (
        words[count - 1] in _ORDINALS
    ):  # a day may have its year after it, and "one hundredth of" is a fraction
        return words[0] == "one" and _at(words, count) == "of"
    first, second, third = (_at(words, count + k) for k in range(3))
    more, _ = _under_hundred(words[count + 1 :])
    shared = (
        first in ("or", "to", "and")
        and words[count - 1] in _VALUES
        and _at(words, count + 1 + more) in _SCALES
    )
    return (
        _is_number(first)
        or first == "dozen"
        or (first == "point" and (_is_number(second) or second == "oh"))
        or (first == "and" and (second == "a" or second in _VALUES) and third in _FRACTIONS)
        or (shared and more > 0)
    )


def _counts(word: str) -> bool:
    """Whether the number before this word is likely an amount of it."""
    plural = word.endswith("s") and len(word) > 3 and not word.endswith(("ss", "us", "is", "'s"))
    return plural or word in _PLURALS or word in _SCALES or word in _CURRENCIES


def _may_be_a_range(low: int, high: int) -> bool:
    return low < high <= low + 2 or (high % 5 == 0 and low < high <= 2 * low)


def _at(words: Sequence[str], place: int) -> str:
    return words[place] if place < len(words) else ""


def _under_hundred(words: Sequence[str]) -> tuple[int, int]:
    """The number of words, which is 0 if they begin with no number, and the value."""
    if (value := _VALUES.get(_at(words, 0))) is None:
        return 0, 0
    unit = _VALUES.get(_at(words, 1), 0)
    return (2, value + unit) if value >= 20 and 0 < unit < 10 else (1, value)


def _cardinal(words: Sequence[str], under: int = 10**12) -> tuple[int, int]:
    """The same for any number that has no scale word of `under` or more."""
    scaled = _at(words, 0) == "a" and _at(words, 1) in _SCALES
    count, value = (1, 1) if scaled else _under_hundred(words)
    least = 1
    while value and least < (power := _SCALES.get(_at(words, count), 0)) < under:
        count, value, least = count + 1, value * power, power
        linked = _at(words, count) == "and"
        rest = words[count + linked :]
        more, low = (0, 0) if _at(rest, 0) == "a" else _cardinal(rest, power)
        if 0 < low < power and _SCALES.get(_at(rest, more)) != power:  # as in "two hundred and three hundred"
            count, value = count + linked + more, value + low
    return (0, 0) if scaled and count == 1 else (count, value)


def _pair(words: Sequence[str]) -> tuple[int, int]:
    """The last two digits of a year or a time."""
    if _at(words, 0) == "oh" and 0 < _VALUES.get(_at(words, 1), 0) < 10:
        return 2, _VALUES[words[1]]
    count, value = _under_hundred(words)
    return (count, value) if value >= 10 else (0, 0)


def _year(words: Sequence[str], before: str) -> _Found:
    if not 13 <= (century := _VALUES.get(words[0], 0)) <= 20:
        return None
    if decade := _DECADES.get(_at(words, 1)):
        return 2, f"{century}{_VALUES[decade]}s"
    if _at(words, 1) == "hundred":
        return (2, f"{century}00") if century < 20 and _at(words, 2) not in _CURRENCIES else None
    count, low = _pair(words[1:])
    counted = _at(words, 1 + count) in (*_SCALES, *_CURRENCIES, "percent")
    if _may_be_a_range(century, low):  # "twenty twenty one" is none, and "fifteen twenty" needs its "in"
        dated = (
            before in _BEFORE_YEARS or before in _ORDINALS or (century == 20 and 20 < low < 30 and low != 25)
        )
        counted = not dated or _counts(_at(words, 1 + count))
    return (1 + count, f"{century}{low:02}") if count and not counted else None


def _time(words: Sequence[str], before: str) -> _Found:
    if not 1 <= (hour := _VALUES.get(words[0], 0)) <= 12:
        return None
    count, minute = _pair(words[1:])
    if minute > 59:
        return None
    text = f"{hour}:{minute:02}" if count else str(hour)
    for said, half in _HALVES.items():
        if tuple(word.rstrip(".") for word in words[1 + count :][: len(said)]) == said:
            return 1 + count + len(said), f"{text} {half}"
    counted = _at(words, 1 + count) in (*_SCALES, *_CURRENCIES, "percent")
    counted = counted or (_may_be_a_range(hour, minute) and _counts(_at(words, 1 + count)))
    return (1 + count, text) if count and before in _BEFORE_TIMES and not counted else None


def _leading_digits(words: Sequence[str]) -> str:
    count = next((k for k, word in enumerate(words) if word not in _DIGITS), len(words))
    return "".join(_DIGITS[word] for word in words[:count])


def _digit_string(words: Sequence[str]) -> _Found:
    digits = _leading_digits(words)
    counting = digits in "123456789" or digits in "987654321"
    return (
        (len(digits), digits)
        if len(digits) >= _FEWEST_DIGITS and digits.strip("0") and not counting
        else None
    )


def _amount(words: Sequence[str]) -> _Found:
    """One that stays in words has no text."""
    count, value = _cardinal(words)
    if not count:
        return None
    plain = value < _SMALLEST or (words[0] == "a" and count == 2)
    year = 2000 < value < 2100 and _at(words, count) not in _CURRENCIES
    text = str(value) if year else f"{value:,}"
    if _at(words, count) == "point" and (fraction := _leading_digits(words[count + 1 :])):
        count, text, plain = count + 1 + len(fraction), f"{text}.{fraction}", False
        if _SCALES.get(_at(words, count), 0) >= 10**6:
            count, text = count + 1, f"{text} {words[count]}"
    elif 10**6 <= (power := _SCALES.get(words[count - 1], 0)) <= value < 1000 * power:
        text = f"{value // power} {words[count - 1]}"
    if _at(words, count) == "percent" or tuple(words[count : count + 2]) == ("per", "cent"):
        return count + 1 + (words[count] == "per"), f"{text}%"
    if sign := _CURRENCIES.get(_at(words, count)):
        start = count + 1 + (_at(words, count + 1) == "and")
        more, cents = _under_hundred(words[start:])
        if more and _at(words, start + more) in ("cent", "cents") and text[-1].isdigit() and "." not in text:
            return start + more + 1, f"{sign}{text}.{cents:02}"
        return count + 1, sign + text
    return count, "" if plain else text


def _rank(words: Sequence[str], before: str) -> _Found:
    last = next((k for k, word in enumerate(words) if word in _ORDINALS), None)
    if last is None or words[0] == "a":
        return None
    count, value = _cardinal([*words[:last], _ORDINALS[words[last]]])
    if count != last + 1:
        return None
    dated = before in _MONTHS or (_at(words, count) == "of" and _at(words, count + 1) in _PERHAPS_MONTHS)
    if words[last] == "second" and not (dated or before in ("the", *_PERHAPS_MONTHS)):
        return None  # as in "a thirty second pause"
    ending = "th" if 10 < value % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(value % 10, "th")
    return (count, f"{value}{ending}") if value >= _SMALLEST or dated else None
