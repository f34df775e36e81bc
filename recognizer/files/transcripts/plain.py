"""Transcripts as people type them. Speaker labels, time stamps and remarks are told from the words."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from recognizer.files.transcripts.types import Token, Transcript
from recognizer.languages import DEFAULT, get_language
from recognizer.languages.language import Language

_CLOCK = r"\d{1,3}(?::\d\d){1,3}(?:[.,-]\d+)?"
_SPAN = rf"{_CLOCK}(?:\s*(?:-+>?|[–—])\s*{_CLOCK})?"
_STAMP = re.compile(
    rf"[\[(<{{]\s*{_SPAN}\s*[\])>}}]|#{_CLOCK}#|(?<![\w:])\d\d:\d\d:\d\d(?:[.,]\d+)?(?![\w:])"
)
_BARE_STAMP = re.compile(rf"\s*({_SPAN})(?!\s*[ap]\.?m\b)(?:\s+[-–|]\s|\s|$)", re.IGNORECASE)
_NAME = r"[^\W\d_][\w.'’-]*(?: [\w#][\w.'’-]*){0,3}"
_LEAD = r"\s*(?:(?:[-–—]|>>+)\s*)?"
_LABEL = re.compile(
    rf"{_LEAD}(?:[*_\[]*({_NAME})[*_\]]*\s*(?:\([^()]*\)\s*|{_SPAN}\s*)?[:：][*_]*(?!\S*//)(?!\d)"
    rf"|\[(speaker[ _-]?\w+)\]|({_NAME})(?:\s\s+|\t|(?<=\d) )\(?{_SPAN}\)?\s*$)",
    re.IGNORECASE,
)
_PIECE = re.compile(r"(\[[^\[\]]*\]|\{[^{}]*\}|<[^<>\s][^<>]*>|\([^()]*\)|\*[^*\s][^*]*\*|[♪♫]+)")
_STYLE = re.compile(r"</?(?:[ibu]|em|strong|font|span)(?:\s[^<>]*)?>", re.IGNORECASE)
_TAG = re.compile(r".(\S*noise|unk|/?s|sil).", re.IGNORECASE)  # as Kaldi's corpora have them
_LONGEST_REMARK = 4  # words, in round brackets
_LONGEST_IN_CAPITALS = 12
_OPEN = re.compile(r"[\[({][^\[\](){}]*$")
_MOST_LINES = 4  # of a remark
_LONGEST_LABEL = 200  # characters, with its time


def parse_transcript(text: str, labels: bool = True, language: str = DEFAULT) -> Transcript:
    """Without `labels`, what stands before a colon at the start of a line is spoken too."""
    return Transcript(tuple(token for own in tokenize(text.split("\n"), labels, language) for token in own))


def parse_words(text: str) -> Transcript:
    """A line of a data folder's `text`, in which all is spoken, and a tag such as [cough] is a word."""
    return Transcript(tuple(Token(each, each) for each in re.findall(r"(?:\[[^\[\]]*\]|\S)+", text)))


def tokenize(lines: Sequence[str], labels: bool, language: str) -> list[list[Token]]:
    """Each line's tokens. A speaker goes on until the next label."""
    stamped = [bool(_STAMP.match(line)) for line in lines]
    known = get_language(language)
    lines = _with_whole_remarks(_without_stamps(lines), known)
    found = [_LABEL.match(line[:_LONGEST_LABEL]) if labels else None for line in lines]
    names = [next(filter(None, match.groups())) if match else "" for match in found]
    counts, speaker, tokens, ended = Counter(names), None, [], True
    for number, (line, match, name, timed) in enumerate(zip(lines, found, names, stamped, strict=True)):
        if match and _is_name(name, counts[name] + timed, ended or timed, known):
            speaker, line = name, line[match.end() :]
        tokens.append(
            [Token(written, spoken, speaker, line=number) for written, spoken in _tokens(line, known)]
        )
        ended = not _goes_on(line) or bool(speaker)
    return tokens


def _without_stamps(lines: Sequence[str]) -> list[str]:
    """A bare time opens a line as a stamp if it stands alone, begins with 0, or other lines have one."""
    found = [_BARE_STAMP.match(line) for line in lines]
    filled = sum(bool(line.strip()) for line in lines)
    many, kept = sum(map(bool, found)) >= max(2, filled / 3), []
    for line, match in zip(lines, found, strict=True):
        if match and (many or re.match("0:|00", match[1]) or (filled > 1 and match.end() == len(line))):
            line = line[match.end() :]
        label = _LABEL.match(line[:_LONGEST_LABEL])
        kept.append(line if label and label[3] else _STAMP.sub(" ", line))
    return kept


def _with_whole_remarks(lines: list[str], language: Language) -> list[str]:
    """A remark that crosses line breaks moves to the line on which it opens."""
    for k in range(len(lines)):
        if not (opened := _OPEN.search(lines[k])):
            continue
        ahead = "\n".join([opened[0], *(line[:_LONGEST_LABEL] for line in lines[k + 1 : k + _MOST_LINES])])
        whole = _PIECE.match(ahead)
        if whole and "\n\n" not in whole[0] and _is_remark(whole[0], lines[k][: opened.start()], language):
            parts = whole[0].split("\n")
            rest = lines[last := k + len(parts) - 1][len(parts[-1]) :]
            lines[k : last + 1] = [
                lines[k][: opened.start()] + " ".join(whole[0].split()),
                *[""] * (len(parts) - 2),
                rest,
            ]
    return lines


def _goes_on(text: str) -> bool:
    """Whether it ends within a sentence."""
    return bool(re.match(r"[\w,]", text.rstrip()[-1:]))


def _is_name(name: str, count: int, after_sentence: bool, language: Language) -> bool:
    capitalized = not any(word[0].islower() and len(word) > 3 for word in name.split()) and not name.islower()
    if name.lower().startswith(("speaker", "spk")):
        return True
    if language.is_no_name(name):
        return False
    return (capitalized and (after_sentence or name.isupper())) or (count > 1 and " " not in name)


def _tokens(line: str, language: Language) -> Iterator[tuple[str, str]]:
    spoken: list[str] = []
    for k, piece in enumerate(_PIECE.split(_STYLE.sub("", line))):
        if k % 2 and _is_remark(piece, "".join(spoken[-2:]), language):
            yield from ((each, each) for each in "".join(spoken).split())
            yield piece, ""
            spoken = []
        else:
            spoken.append(piece)
    yield from ((each, each) for each in "".join(spoken).split())


def _is_remark(piece: str, before: str, language: Language) -> bool:
    """Round brackets and stars may also hold words that are said."""
    if piece[0] not in "(*":
        return not _TAG.fullmatch(piece)
    inside, apart = piece[1:-1].strip(), not _goes_on(before)
    if (count := len(inside.split())) > _LONGEST_REMARK:
        return apart and inside.isupper() and count <= _LONGEST_IN_CAPITALS
    return language.is_remark(inside) or (apart and (inside.isupper() or language.is_action(inside)))
