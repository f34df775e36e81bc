"""Tells the encodings of text files apart. A legacy one is read if it is declared, and else refused."""

import codecs
import os
import re

from recognizer.errors import InputError

VARIABLE = "SEGREC_ENCODING"

_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_JSGF_HEADER = re.compile(rb"\s*#JSGF[ \t]+\S+[ \t]+([\w.:-]+)")
_JAVA_NAMES = {"jis": "iso2022_jp", "sjis": "cp932", "shift_jis": "cp932", "ms874": "cp874"}
_ISO_2022 = re.compile(rb"\x1b\$[@B()]")  # which has only seven bits, and so passes for UTF-8
_LIKELY = [
    *("cp932", "euc_jp", "gb18030", "big5", "cp949"),
    *("cp1251", "koi8_r", "cp866", "cp1250", "cp1253", "cp1255", "cp1256", "cp874"),
]
_USUAL_NAMES = {"cp932": "Shift-JIS", "gb18030": "GBK", "cp949": "EUC-KR", "cp874": "Thai Windows-874"}

# What another script looks like when it is read as Windows-1252.
_LETTERS = "À-ÖØ-öø-ÿŠŒŽšœžŸ"
_AROUND_WORDS = "‘’“”„‚–—…«»‹›€£¥¢°§©®™·•¡¿´ºª½¼¾²³¹×÷±µ†‡‰¶\xa0\xad"
_WITHOUT_PLAIN_LETTERS = {"þú", "þá", "þó", "æð", "óð", "áð", "çà", "öö", "åå", "ää", "ãã", "ææ"}
_OTHER_SCRIPT = (  # which is slow to compile, and seldom needed
    rf"[{_LETTERS}]{{5}}"
    rf"|[ƒˆ˜¤¦¨¬¯¸][A-Za-z\x80-\uffff]|[\x80-\uffff][ƒˆ˜¤¦¨¬¯¸]|‚[^\s\w]|‚[{_LETTERS}]\b"
    rf"|[A-Za-z{_LETTERS}][³¹£¥¿¡±¼¾¶][a-z{_LETTERS}]"  # Polish in Windows-1250 or ISO 8859-2
)
_DOUBLE_BYTES = re.compile(rb"(?:[\x81-\xfe][\x40-\xfe]){2,}")


def check_encoding(name: str) -> str:
    try:
        b"\n".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f'There is no encoding "{name}". Give one such as shift_jis, gbk or koi8-r.'
        ) from None
    return name


def declared_encoding(head: bytes) -> str | None:
    """For what is not UTF-8: that of `--encoding`, or of a JSGF header."""
    if given := os.environ.get(VARIABLE):
        return check_encoding(given)
    if header := _JSGF_HEADER.match(head):
        name = header[1].decode().lower()
        try:
            name = codecs.lookup(check_encoding(_JAVA_NAMES.get(name, name))).name
        except InputError:
            return None
        return None if name.startswith(("utf", "ascii")) else name
    return None


def file_encoding(head: bytes) -> str:
    """By a file's first bytes. With UTF-8, a later line may still turn out to be in another."""
    for marks, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows in the zero bytes of its spaces and line ends, which all fall on one side.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 32 + 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return declared_encoding(head) or "utf-8"
    return (declared_encoding(head) or "iso2022_jp_2") if _ISO_2022.search(head) else "utf-8"


def as_western(raw: bytes) -> str | None:
    """A line in Windows-1252, unless it then looks like no Western language."""
    line = raw.decode("cp1252", "replace")
    if "\ufffd" in line or re.search(_OTHER_SCRIPT, line):
        return None
    for word in re.findall(r"[A-Za-z\x80-\uffff]+", line):
        bare = word.strip(_AROUND_WORDS)
        letters = re.sub(f"[{_AROUND_WORDS}]", "", bare)
        if (
            len(letters) > 1
            and not re.search("[A-Za-z]", bare)
            and bare.lower() not in _WITHOUT_PLAIN_LETTERS
        ):
            return None
    for token in line.split():
        if _DOUBLE_BYTES.fullmatch(token.encode("cp1252")) and re.search(
            rf"[^\0-\x7f{_LETTERS}’]", token[1:-1]
        ):
            return None
    return line


def refusal(where: str, sample: bytes) -> InputError:
    """Names the likeliest encoding. On a few words that is often wrong, which is why it is not just used."""
    name, guess = _likeliest(sample), ""
    if name:
        shown = _USUAL_NAMES.get(name, name.upper().replace("_", "-").replace("CP125", "Windows-125"))
        words = re.search(r"[^\0-\x7f].{0,11}", sample.decode(name, "ignore"))
        guess = f", and may be {shown}" + (f' ("{words[0]}")' if words and words[0].isprintable() else "")
    return InputError(
        f"{where}: is neither UTF-8 nor Windows-1252{guess}. "
        f"Save the file as UTF-8, or name its encoding, as in --encoding {name or 'shift_jis'}."
    )


def _likeliest(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    for name in ("cp932", "euc_jp"):  # hiragana tell Japanese from fewer words than the library needs
        text = sample.decode(name, "replace")
        if "\ufffd" not in text and 5 * len(re.findall("[ぁ-ん]", text)) > len(
            re.findall(r"[^\0-\x7f]", text)
        ):
            return name
    best = from_bytes(sample, cp_isolation=_LIKELY, preemptive_behaviour=False).best()
    return best.encoding if best else None
