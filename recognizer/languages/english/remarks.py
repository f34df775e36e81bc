"""What English transcripts hold that is not said, and what only looks like a speaker's label."""

import re

_NO_NAME = re.compile(
    "(note|warning|caution|remember|listen|look|first|second|third|finally|example|well|yes|no|so|now|okay"
    r"|attention|important|reminder|chapter|part|step|rule|number|lesson|the|i|he|she|they|we|it)\b",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"\b(laugh|chuckl|giggl|cough|sigh(s|ing)?\b|applau|music\b|inaudible|unintelligible|indistinct|unclear"
    r"|cross-? ?talk|pauses?\b|silence\b|noise|throat\b|sniff|sneez|gasp|groan|cheer(s|ing)\b|sic\b|ph\b"
    r"|phonetic|whisper|mumbl|overlap|interrupt|off[- ]mic|foreign language)",
    re.IGNORECASE,
)
_DOING = re.compile(r"(?:[^\W\d]+ ){0,2}[^\W\d]{2,}(?:s|ing)", re.IGNORECASE)  # door slams, phone ringing


def is_remark(text: str) -> bool:
    return bool(_REMARK.search(text))


def is_action(text: str) -> bool:
    return bool(_DOING.fullmatch(text))


def is_no_name(label: str) -> bool:
    return bool(_NO_NAME.match(label)) and len(label) > 1
