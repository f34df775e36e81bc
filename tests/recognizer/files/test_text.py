import bz2
import gzip
import io
import lzma
import os
import unicodedata

import pytest

from recognizer.errors import InputError
from recognizer.files.text import read_lines, read_text

LINES = ["café\tk a f e", "", "“œuf” 9 f"]
TEXT = "".join(f"{line}\n" for line in LINES)
FORMS = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "cp1252": TEXT.encode("cp1252"),
    "two encodings": "café\tk a f e\n\n".encode() + "“œuf” 9 f\n".encode("cp1252"),
    "two marks": "café\tk a f e\n\n".encode("utf-8-sig") + "“œuf” 9 f\n".encode("utf-8-sig"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no final newline": TEXT[:-1].encode(),
    "nfd": unicodedata.normalize("NFD", TEXT).encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz of utf-16": lzma.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same_from_a_file_a_pipe_and_standard_input(form, tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(FORMS[form])
    assert read_text(tmp_path / "file") == TEXT

    reader, writer = os.pipe()
    os.write(writer, FORMS[form])
    os.close(writer)
    assert list(read_lines(f"/dev/fd/{reader}")) == LINES
    os.close(reader)

    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(FORMS[form])))
    assert list(read_lines("-")) == LINES


def test_only_real_newlines_end_a_line(tmp_path):
    (tmp_path / "file").write_bytes("a\x0cb\x85c\u2028d\ne".encode())
    assert list(read_lines(tmp_path / "file")) == ["a\x0cb\x85c\u2028d", "e"]


def test_a_late_windows_byte_does_not_change_earlier_lines(tmp_path):
    (tmp_path / "file").write_bytes("né\r\n".encode() * 50_000 + "“NÉ”".encode("cp1252"))
    assert list(read_lines(tmp_path / "file")) == ["né"] * 50_000 + ["“NÉ”"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(TEXT.encode())[:-9], "file: the compressed data is truncated"),
        (lzma.compress(TEXT.encode())[:-9], "file: the compressed data is truncated"),
        (TEXT.encode("utf-16")[:-1], "file: its UTF-16"),
        (b"words\nRIFF\0\0\0\0WAVE", "file:2: holds binary data"),
        ("one\nпривет\n".encode("cp1251"), "file:2: is neither UTF-8 nor Windows-1252"),
        ("café ".encode() + "Zoë".encode("cp1252"), "file:1: is neither"),
    ],
    ids=["gzip", "xz", "utf-16", "binary", "cyrillic", "mixed"],
)
def test_unreadable_content_is_named(content, message, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "file")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
