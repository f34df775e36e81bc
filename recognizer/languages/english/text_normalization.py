"""The usual English readings of what is not written as it is said: dates, units, acronyms, addresses.

A token is read as a row of parts, between which a speaker may pause. Each part has its own alternatives.
"""

import re
from itertools import islice, product

from recognizer.languages.english.numerals import POWERS, readings
from recognizer.languages.language import Part

_MOST_READINGS = 24  # of a part
_LONGEST = 120  # characters
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_ABBREVIATIONS = {
    **{name[:3]: name for name in (*_MONTHS, *_DAYS)},
    **dict(
        pair.split("=")
        for pair in [
            "sept=september",
            "tues=tuesday",
            "thur=thursday",
            "thurs=thursday",
            "mr=mister",
            "mrs=missus",
            "dr=doctor|drive",
            "st=saint|street",
            "mt=mount",
            "prof=professor",
            "jr=junior",
            "sr=senior",
            "gen=general",
            "gov=governor",
            "sen=senator",
            "rep=representative",
            "rev=reverend",
            "capt=captain",
            "col=colonel",
            "lt=lieutenant",
            "sgt=sergeant",
            "ave=avenue",
            "rd=road",
            "blvd=boulevard",
            "ln=lane",
            "hwy=highway",
            "apt=apartment",
            "no=number",
            "vol=volume",
            "ch=chapter",
            "p=page",
            "pp=pages",
            "fig=figure",
            "dept=department",
            "inc=incorporated",
            "ltd=limited",
            "co=company",
            "corp=corporation",
            "bros=brothers",
            "approx=approximately",
            "vs=versus",
            "v=versus",
            "etc=et cetera",
            "e.g=for example",
            "i.e=that is",
            "tel=telephone",
            "ext=extension",
            "ft=fort",
            "ok=okay",
        ]
    ),
}
_UNITS = dict(  # * marks the word that takes the plural
    pair.split("=")
    for pair in [
        "km=kilometer*",
        "m=meter*|million|minute*",
        "cm=centimeter*",
        "mm=millimeter*",
        "mi=mile*",
        "ft=foot|feet",
        "yd=yard*",
        "kg=kilogram*|kilo*",
        "g=gram*",
        "mg=milligram*",
        "lb=pound*",
        "lbs=pounds",
        "oz=ounce*",
        "l=liter*",
        "ml=milliliter*",
        "h=hour*",
        "hr=hour*",
        "hrs=hours",
        "min=minute*",
        "mins=minutes",
        "s=second*",
        "sec=second*",
        "ms=millisecond*",
        "yr=year*",
        "mph=mile* per hour|mile* an hour",
        "kph=kilometer* per hour",
        "km/h=kilometer* per hour|kilometer* an hour",
        "m/s=meter* per second",
        "kb=kilobyte*",
        "mb=megabyte*",
        "gb=gigabyte*|gig*",
        "tb=terabyte*",
        "hz=hertz",
        "khz=kilohertz",
        "mhz=megahertz",
        "ghz=gigahertz",
        "w=watt*",
        "kw=kilowatt*",
        "kwh=kilowatt hour*",
        "v=volt*",
        "db=decibel*",
        "tsp=teaspoon*",
        "tbsp=tablespoon*",
        "k=thousand",
        "bn=billion",
        "b=billion",
        "x=times",
        "p=pence",
        "¢=cent*",
        "°c=degree* celsius|degree* centigrade|degree* c.|degree*",
        "°f=degree* fahrenheit|degree* f.|degree*",
        "usd=dollar*",
        "eur=euro*",
        "gbp=pound*",
        "$=dollar*",
        "€=euro*",
        "£=pound*",
    ]
)
_SIGNS = {".": "dot", "@": "at", "/": "slash|forward slash", "-": "dash|hyphen|", "_": "underscore"}
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50}
_FRACTIONS = {"½": "1/2", "¼": "1/4", "¾": "3/4", "⅓": "1/3", "⅔": "2/3"}

ADDRESS = re.compile(
    r"(https?://|www\.)[\w./@-]*\w|[\w.+-]+@[\w-]+(\.[\w-]+)+"
    r"|[\w-]+(\.[\w-]+)*\.(com|org|net|edu|gov|io|co\.uk)(/[\w./-]*\w)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)|(\d{4})-(\d\d)-(\d\d)")
_MEASURE = re.compile(r"([$£€]?)(\d[\d,.]*)(°?[a-z/]+|[¢$£€])")
_GROUPS = re.compile(r"\+?[$£€]?\d[\d,:]*([-–/]\$?\d[\d,:]*)+(%|[ap]m)?|\d{3}\.\d{3}\.\d{4}")


def is_one_word(token: str) -> bool:
    """Whether its punctuation is said, so that it must not be split there."""
    lower = token.lower()
    shapes = (ADDRESS, _DATE, _GROUPS, _MEASURE)
    signed = re.fullmatch(r"[-−]\d[\d,.]*(°[cf]?|%)?", lower)
    return bool(
        signed or any(shape.fullmatch(lower) for shape in shapes) or ("/" in lower and lower in _UNITS)
    )


def spoken_parts(token: str) -> list[Part]:
    """For a word that no lexicon has. There are none if it is a plain word."""
    token = token.lower()
    if len(token) > _LONGEST:
        return []
    if ADDRESS.fullmatch(token):
        return _address(token)
    if date := _DATE.fullmatch(token):
        return _date(date)
    if _GROUPS.fullmatch(token):
        return _groups(token)
    if token[:1] in "-−" and (rest := spoken_parts(token[1:]) if token[1:2].isdigit() else []):
        return [["minus", "negative"], *rest]
    if token[-1:] in _FRACTIONS:
        fraction = _fraction(*map(int, _FRACTIONS[token[-1]].split("/")))
        return [*spoken_parts(token[:-1]), _each(["and" if token[:-1] else ""], fraction)]
    if (measure := _MEASURE.fullmatch(token)) and (units := _unit(measure[3])):
        money = _unit(measure[1]) if measure[1] else []
        return [[*_said(token), *_each(_said(measure[2]), units, ["", *money])][:_MOST_READINGS]]
    return [said] if (said := _said(token)) else []


def other_readings(written: str, after_number: bool, shouted: bool) -> Part:
    """What a word of letters may stand for as it is `written`. In a `shouted` text, capitals mean nothing."""
    bare = written.strip("\"'“”‘’()[],;:!?").rstrip(".")
    lower, found = bare.lower(), []
    common = lower in ("no", "may", "sat", "sun", "mar", "wed", "p", "v", "fig", "co", "rep", "rev")
    if lower in _ABBREVIATIONS and (f"{bare}." in written or not (common or shouted)):
        found += _ABBREVIATIONS[lower].split("|")
    if after_number or "/" in lower:
        found += _unit(lower) + _letters(lower) * (lower in ("am", "pm", "a.m", "p.m"))
        if lower in (name for _, name in POWERS):
            found += _each([lower], ["dollars", "pounds", "euros"])
    if not shouted and re.fullmatch(r"(?=..)(XL|L?X{0,3})(IX|IV|V?I{0,3})", bare):
        values = [_ROMAN[letter] for letter in bare]
        number = sum(-a if a < b else a for a, b in zip(values, [*values[1:], 0], strict=True))
        found += [*_said(str(number))[:1], *_each(["the", ""], _said(f"{number}th")[:1])]
    if re.fullmatch(r"([^\W\d]\.)+[^\W\d]", bare) or (not shouted and re.fullmatch("[A-Z&]{2,6}", bare)):
        found += _letters(lower)
    elif not shouted and re.fullmatch("[A-Z]{2,6}['’]?s", bare):
        found += [f"{spelled}'s" for spelled in _letters(re.sub("['’]?s$", "", lower))]
    return list(dict.fromkeys(found))


def spelled_out(word: str) -> Part:
    """For an unknown word that is short or has no vowel, and so may be an acronym."""
    lower = word.lower()
    likely = re.fullmatch("[a-z]{2,4}|[b-df-hj-np-tv-xz]{5,8}", lower)
    return _letters(lower) if likely else []


def _letters(text: str) -> Part:
    return [" ".join("and" if letter == "&" else f"{letter}." for letter in text if letter != ".")]


def _said(token: str) -> Part:
    return [
        " ".join(f"{w}." if len(w) == 1 and k else w for k, w in enumerate(own)) for own in readings(token)
    ]


def _each(*choices: Part) -> Part:
    return [" ".join(filter(None, own)) for own in islice(product(*choices), _MOST_READINGS)]


def _unit(sign: str) -> Part:
    names = _UNITS[sign].split("|") if sign in _UNITS else []
    return list(dict.fromkeys(name.replace("*", ending) for name in names for ending in ("s", "")))


def _fraction(top: int, bottom: int) -> Part:
    if not (0 < top < bottom <= 20):
        return []
    names = {2: ["half"], 4: ["quarter", "fourth"]}.get(bottom) or _said(f"{bottom}th")[:1]
    return _each([*_said(str(top))[:1], *["a"] * (top == 1)], [name + "s" * (top > 1) for name in names])


def _month_and_day(month: int, day: int) -> Part:
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return []
    name, rank = _MONTHS[month - 1], _said(f"{day}th")[0]
    orders = (f"{name} {rank}", f"{name} the {rank}", f"the {rank} of {name}", f"{rank} of {name}")
    return [*orders, f"{name} {_said(str(day))[0]}"]


def _date(date: re.Match[str]) -> list[Part]:
    first, second, year = (date[1], date[3], date[4]) if date[1] else (date[6], date[7], date[5])
    named = _month_and_day(int(first), int(second)) + _month_and_day(int(second), int(first)) * bool(date[1])
    numbers = _each(*([*_said(own)[:1], *_said(own)[-1:] * (own[0] == "0")] for own in (first, second)))
    if not named:
        return _groups(date[0].replace(".", "-"))
    return [list(dict.fromkeys(named + numbers)), _said(year)]


def _groups(token: str) -> list[Part]:
    """A telephone number, a range, a score or a fraction."""
    first, *rest = re.split("[-–/.]", token)
    links = ["", "slash", "over", "out of"] if "/" in token else ["", "to", "dash", "through"]
    if re.fullmatch(r"\d\d?/\d\d?", token):
        top, bottom = int(first), int(rest[0])
        plain = _each(_said(first)[:1], links, _said(rest[0])[:1])
        return [_fraction(top, bottom) + plain + _month_and_day(top, bottom) + _month_and_day(bottom, top)]
    parts = [_said(first), *(_each(links[: 4 if len(rest) == 1 else 1], _said(own)) for own in rest)]
    return parts if all(parts) else []


def _address(token: str) -> list[Part]:
    scheme, _, rest = token.rpartition("://")
    parts, lead = [], ["", f"{_letters(scheme)[0]} colon slash slash"] if scheme else [""]
    for piece in re.findall(r"[^\W\d_]+|\d+|[./@_-]", rest):
        if piece in _SIGNS:
            lead = _each(lead, _SIGNS[piece].split("|"))
            continue
        said = _said(piece) or (_letters(piece) if piece == "www" else [piece, *spelled_out(piece)])
        parts.append(_each(lead, said))
        lead = [""]
    return parts
