"""Tells when Whisper takes a recording for another language than the model's."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from recognizer.recognition.hypothesis import Hypothesis

_MOST_OWN = 0.1  # of the probability, that the model's own language may have
_LEAST_OTHER = 0.3
_CODES_AND_NAMES = """
af=Afrikaans am=Amharic ar=Arabic as=Assamese az=Azerbaijani ba=Bashkir be=Belarusian bg=Bulgarian
bn=Bengali bo=Tibetan br=Breton bs=Bosnian ca=Catalan cs=Czech cy=Welsh da=Danish de=German el=Greek
en=English es=Spanish et=Estonian eu=Basque fa=Persian fi=Finnish fo=Faroese fr=French gl=Galician
gu=Gujarati ha=Hausa haw=Hawaiian he=Hebrew hi=Hindi hr=Croatian ht=Haitian hu=Hungarian hy=Armenian
id=Indonesian is=Icelandic it=Italian iw=Hebrew ja=Japanese jw=Javanese ka=Georgian kk=Kazakh km=Khmer
kn=Kannada ko=Korean la=Latin lb=Luxembourgish ln=Lingala lo=Lao lt=Lithuanian lv=Latvian mg=Malagasy
mi=Maori mk=Macedonian ml=Malayalam mn=Mongolian mr=Marathi ms=Malay mt=Maltese my=Burmese ne=Nepali
nl=Dutch nn=Nynorsk no=Norwegian oc=Occitan pa=Punjabi pl=Polish ps=Pashto pt=Portuguese ro=Romanian
ru=Russian sa=Sanskrit sd=Sindhi si=Sinhala sk=Slovak sl=Slovene sn=Shona so=Somali sq=Albanian sr=Serbian
su=Sundanese sv=Swedish sw=Swahili ta=Tamil te=Telugu tg=Tajik th=Thai tk=Turkmen tl=Tagalog tr=Turkish
tt=Tatar uk=Ukrainian ur=Urdu uz=Uzbek vi=Vietnamese yi=Yiddish yo=Yoruba yue=Cantonese zh=Chinese
"""
_NAMES = dict(pair.split("=") for pair in _CODES_AND_NAMES.split())


def language_seconds(found: Iterable[Hypothesis]) -> Counter[str]:
    """The utterances' lengths, shared out by the probability of each language."""
    seconds: Counter[str] = Counter()
    for own in found:
        length = float(np.ptp(own.speech.times))
        seconds.update({code: share * length for code, share in own.languages.items()})
    return seconds


def other_language(seconds: Mapping[str, float], own: str) -> str | None:
    """The warning, if there is cause for one."""
    total, best = sum(seconds.values()), max(seconds, key=seconds.__getitem__, default=own)
    if best == own or seconds.get(own, 0) > _MOST_OWN * total or seconds[best] < _LEAST_OTHER * total:
        return None
    return (
        f"sounds like {_NAMES.get(best, best)}, but the model writes {_NAMES.get(own, own)}. "
        "Name a model of that language with --model."
    )
