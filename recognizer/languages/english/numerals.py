"""The ways in which an English speaker may read a numeral aloud."""

import re
from itertools import islice, product

UNITS = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven"),
    *("twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
TENS = ("", "", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
POWERS = ((10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth"}
_ORDINALS |= {"nine": "ninth", "twelve": "twelfth"}
_CURRENCIES = {"$": "dollar", "£": "pound", "€": "euro"}
_SIGNS = {"%": "percent", "&": "and", "+": "plus", "=": "equals", "#": "number", "@": "at", "°": "degrees"}
_DATED = (("", ""), ("the ", ""), ("", " of"), ("the ", " of"))  # around the day of a month
_MOST_DIGITS = 12  # a longer number is read a digit at a time
_MOST_READINGS = 16
_LONGEST = 40  # characters

_YEAR = re.compile(r"(1[5-9]\d|20[1-9])\d('?s)?")
_PART = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?!\d)"
    r"|(?P<currency>[$£€])?(?P<whole>\d{1,3}(?:,\d{3})+(?!\d)|\d+)"
    r"(?:\.(?P<fraction>\d+)|(?P<ending>st|nd|rd|th|'?s)(?![a-z]))?"
    r"|(?P<letters>[a-z]+)|(?P<sign>[%&+=#@°])",
    re.ASCII,
)


def readings(token: str) -> list[list[str]]:
    """The words of each reading of a token such as 1984, 3rd, $2.50, 10:30, B12 or &. Others have none."""
    parts = list(_PART.finditer(token.lower()))
    if len(token) > _LONGEST or all(part["letters"] for part in parts):
        return []
    choices = (dict.fromkeys(_part(part)) for part in parts)
    return [" ".join(choice).split() for choice in islice(product(*choices), _MOST_READINGS)]


def usual_reading(token: str) -> list[str]:
    """The likeliest of `readings`, or none. Four digits are taken for a year where they could be one."""
    found = readings(token)
    if _YEAR.fullmatch(token.lower()):
        return next(words for words in found if "thousand" not in words)
    return found[0] if found else []


def _part(part: re.Match[str]) -> list[str]:
    if part["sign"]:
        return [_SIGNS[part["sign"]]]
    if letters := part["letters"]:
        return [letters, " ".join(letters)]
    if part["hour"]:
        return _time(int(part["hour"]), int(part["minute"]))
    said, fraction = _whole(part["whole"]), part["fraction"]
    if ending := part["ending"]:
        return [(plural if ending[-1] == "s" else ordinal)(words).strip() for words in said]
    plain = [f"{words} point {d}" for words in said[:2] for d in _digits(fraction)] if fraction else said
    if fraction and part["whole"] == "0":
        plain += [f"{zero}point {_digits(fraction)[0]}" for zero in ("", "oh ", "nought ")]
    elif fraction:
        plain += [f"{said[0]} and a half"] * (fraction == "5") + [f"{said[0]} point {_whole(fraction)[0]}"]
    if not part["currency"]:
        day = (
            not fraction
            and len(part["whole"]) <= 2
            and 0 < int(part["whole"]) <= 31
            and part[0] == part.string
        )
        return plain + [f"{the}{ordinal(said[0]).strip()}{of}" for the, of in _DATED] * day
    unit = _CURRENCIES[part["currency"]] + "s" * (part["whole"] != "1")
    if fraction and len(fraction) == 2:
        whole, cents = said[0], _cardinal(int(fraction))
        if not int(fraction):
            return [f"{whole} {unit}", whole]
        return [f"{cents} {'pence' if part['currency'] == '£' else 'cents'}"] * (part["whole"] == "0") + [
            f"{whole} {unit} and {cents} cents",
            f"{whole} {unit} {cents}",
            f"{whole} {cents}",
            f"{whole} {unit}",
        ]
    return [f"{words} {unit}" for words in plain] + plain[:1] + [f"a {unit}"] * (part[0][1:] == "1")


def _time(hour: int, minute: int) -> list[str]:
    own, plain, following = _cardinal(hour), _cardinal((hour - 1) % 12 + 1), _cardinal(hour % 12 + 1)
    if not minute:
        return [own, f"{own} o'clock", f"{plain} o'clock", plain, f"{own} hundred"]
    said, near = [f"{own} {_pair(minute)}", f"{plain} {_pair(minute)}"], min(minute, 60 - minute)
    amounts = {15: ["quarter", "a quarter"], 30: ["half"]}.get(
        near, [_cardinal(near)] if near in (5, 10, 20, 25) else []
    )
    return said + [
        f"{amount} past {plain}" if minute <= 30 else f"{amount} to {following}" for amount in amounts
    ]


def _whole(written: str) -> list[str]:
    digits = written.replace(",", "")
    if len(digits) > _MOST_DIGITS:
        return _digits(digits)
    number = int(digits)
    said = [_cardinal(number), _cardinal(number, "and ")]
    said += [f"a{words[3:]}" for words in said[1:] if words.startswith("one ")]
    high, low = divmod(number, 100)
    if len(written) in (3, 4) and high and number % 1000:
        said.append(f"{_cardinal(high)} {_pair(low) if low else 'hundred'}")
    if len(written) == 4 and written[0] == "0":
        said.append(f"{_pair(high)} {_pair(low) if low else 'hundred'}")
    return said if "," in written else said + _digits(digits)


def _cardinal(number: int, link: str = "") -> str:
    for power, name in POWERS:
        if number >= power:
            high, low = divmod(number, power)
            rest = f" {link * (low < 100)}{_cardinal(low, link)}" if low else ""
            return f"{_cardinal(high, link)} {name}{rest}"
    if number < len(UNITS):
        return UNITS[number]
    return TENS[number // 10] + (f" {UNITS[number % 10]}" if number % 10 else "")


def _pair(number: int) -> str:
    """The last two digits of a year or a time."""
    return "oh " * (number < 10) + _cardinal(number)


def _digits(digits: str) -> list[str]:
    said = " ".join(UNITS[int(digit)] for digit in digits)
    doubled = re.sub(r"\b(\w+) \1\b", r"double \1", said)
    return [said, said.replace("zero", "oh"), doubled, doubled.replace("zero", "oh")]


def ordinal(words: str) -> str:
    head, _, last = words.rpartition(" ")
    return f"{head} {_ORDINALS.get(last) or re.sub('y$', 'ie', last) + 'th'}"


def plural(words: str) -> str:
    return re.sub("x$", "xe", re.sub("y$", "ie", words)) + "s"
