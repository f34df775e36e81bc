"""`score` takes tables, subtitles and texts whose lines differ."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from timed_texts import TIMED

from recognizer.scoring.score import comparable_units

WHOLE = {
    "line.txt": "THE TRAIN WAS LATE WE WALKED & SANG IT RAINED\n",
    "wrapped.txt": "The train was\nlate. We walked & sang. It\nrained.\n",
    "sentences.txt": "The train was late.\nWe walked & sang.\nIt rained.\n",
    "turns.txt": "[00:00:01] Ann: The train was late.\n[00:00:03] Bob: We walked & sang.\n"
    "[00:01:05] Ann: It rained.\n",
    "one.json": '{"id": "talk", "text": "THE TRAIN WAS LATE WE WALKED & SANG IT RAINED"}\n',
}
TABLES = {
    "text": "u1 {} train was late\nu2 we walked, home\n",
    "a.csv": 'id,text\nu1,{} train was late\nu2,"we walked, home"\n',
    "b.csv": "Transcript;File name\nwe walked, home;clips/u2.wav\n{} train was late;clips/u1.wav\n",
    "c.csv": "u1,{} train was late\nu2,we walked, home\n",
    "a.tsv": "utt_id\ttext\nu1\t{} train was late\nu2\twe walked, home\n",
    "a.psv": "u1.wav|{} train was late\nu2.wav|we walked, home\n",
    "a.jsonl": '{{"id": "u1", "text": "{} train was late"}}\n{{"id": "u2", "text": "we walked home"}}\n',
}


@pytest.fixture
def counts(segrec, tmp_path):
    def run(ref, hyp, *flags):
        paths = [tmp_path / f"{side}-{name}" for side, (name, _) in zip("rh", (ref, hyp), strict=True)]
        for path, (_, text) in zip(paths, (ref, hyp), strict=True):
            path.write_text(text)
        return segrec("score", *paths, *flags).stdout.split("[ ")[1].split(",")[0]

    return run


@pytest.mark.parametrize("ref", [*WHOLE, "a.srt"])
def test_one_recording_is_scored_whatever_its_form_and_line_breaks(counts, ref):
    files = WHOLE | TIMED
    for name, text in files.items():
        hyp = text.replace("late", "last").replace("LATE", "LAST")
        assert counts((ref, files[ref]), (name, hyp)) == "1 / 10", name


@pytest.mark.parametrize("ref", TABLES)
def test_tables_are_scored_by_their_ids(counts, ref):
    for name, text in TABLES.items():
        assert counts((ref, TABLES[ref].format("the")), (name, text.format("a"))) == "1 / 7", name


def test_a_table_with_other_columns_is_named(segrec, tmp_path):
    (path := tmp_path / "a.csv").write_text("clip,said\nfirst,so far\n")
    assert "a.csv:1: the table's columns are not known" in segrec("score", path, path, status=1).stderr


def test_whole_joins_the_utterances_of_files_with_ids(counts):
    assert counts(("a", "u1 a b\nu2 c\n"), ("b", "v1 a\nv2 b c\n"), "--format", "whole") == "0 / 3"


WORDS = ["don't", "mr", "twenty-one", "3.5", "$5", "colour", "um", "o'clock", "1,000", "it's", "café", "a.m"]
DRESSES = [
    *(
        str,
        str.upper,
        str.title,
        "({})".format,
        "“{}”".format,
        "{}…".format,
        "{} [noise]".format,
        "'{}',".format,
    ),
    *(
        lambda word: word.replace("'", "’"),
        lambda word: word.replace("-", "‑"),
        lambda word: word.replace("é", "e\u0301"),
    ),
]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(WORDS), st.sampled_from(DRESSES), st.sampled_from(DRESSES)), max_size=6
    )
)
def test_normalizing_never_parts_equal_texts(words):
    one, other = (" ".join(own[side](own[0]) for own in words) for side in (1, 2))
    assert comparable_units(one) == comparable_units(other)
    assert comparable_units(one, normalize="english") == comparable_units(other, normalize="english")
