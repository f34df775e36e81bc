import math

import numpy as np
import pytest
from naive_ngrams import model_of, probability, random_table, table_of

from lexicon.errors import LexiconError
from lexicon.grammar import format_arpa, parse_arpa

CLEAN = """\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-99\t<s>\t-0.25
-0.5\t</s>
-0.5\tcafé\t-0.125
-1\t12

\\2-grams:
-0.1\t<s> café
-0.2\tcafé 12

\\end\\
"""
PROSE = "Beginning of data mark: \\data\\\n\\data\\\nngram 1=nr  # count\n\\1-grams:\np_1 wd_1\n\\end\\\n"


def parse(text):
    return parse_arpa(text.splitlines(), "x.arpa")


def test_reads_values_and_writes_them_back():
    model = parse(CLEAN)
    assert (model.order, model.words, model.classes) == (2, ("<s>", "</s>", "café", "12"), None)
    assert table_of(model)["<s>",] == (-math.inf, pytest.approx(-0.25))
    assert table_of(model)["café", "12"] == pytest.approx((-0.2, 0))
    assert "".join(format_arpa(model)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        PROSE + CLEAN + "trailing prose",
        CLEAN.replace("ngram 1=4", "ngram  1 =     4"),
        CLEAN.replace("\t", "  ").replace("\n", " \r\n\n"),
        CLEAN.replace("\n\n", "\n").rstrip(),
        CLEAN.replace("-99", "-inf").replace("-0.1\t", "-1e-1\t"),
        CLEAN.replace("-99", "-99.9990").replace("\t12", "\t12\t0.0000"),
        CLEAN.replace("s>", "S>").replace("\\data", "\\DATA"),
        CLEAN.replace("2=2", "2=3").replace("-0.2\t", "-7\tcafé 12\n-0.2\t"),
        CLEAN.replace("2=2", "2=2\nngram 3=0"),
        CLEAN.replace("2=2", "2=2\nngram 3=0").replace("\\end", "\\3-grams:\n\n\\end"),
    ],
)
def test_other_forms_read_as_the_clean_one(text):
    assert table_of(parse(text)) == table_of(parse(CLEAN))


def test_a_word_may_hold_a_no_break_space():
    assert parse(CLEAN.replace("café", "a\u00a0b")).words[2] == "a\u00a0b"


def test_a_missing_start_word_is_added():
    model = parse("\\data\\\nngram 1=2\n\\1-grams:\n-0.3 a\n-0.3 </s>\n\\end\\")
    assert table_of(model)["<s>",] == (-math.inf, 0)


@pytest.mark.parametrize("seed", range(10))
def test_missing_prefixes_and_suffixes_change_no_probability(seed):
    table = random_table(seed, 4)
    model = parse("".join(format_arpa(model_of(table, 4))))
    ngrams = np.indices([len(model.words)] * 4).reshape(4, -1).T
    spelled = [tuple(model.words[number] for number in ngram) for ngram in ngrams]
    expected = [probability(table, ngram[:-1], ngram[-1]) for ngram in spelled]
    np.testing.assert_allclose(np.exp(-model.costs(ngrams)), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\data\\", "", 'x.arpa: there is no "\\data\\" header'),
        ("ngram 2=2", "ngram 2=two", "x.arpa:3: expected a count"),
        ("ngram 2=2", "ngram 2=3", "x.arpa:15: the header promises 3 2-grams, but there are 2"),
        ("ngram 2=2", "", 'x.arpa:11: found "\\2-grams:" where "\\end\\"'),
        ("\\2-grams:", "\\3-grams:", 'x.arpa:11: found "\\3-grams:" where "\\2-grams:"'),
        ("-0.1\t", "-0,1\t", "x.arpa:12: expected a log probability, 2 words"),
        ("-0.1\t", "nan\t", "x.arpa:12: expected a log probability"),
        ("café 12", "café", "x.arpa:13: expected a log probability"),
        ("café 12", "café 12 12 12", "x.arpa:13: expected a log probability"),
        ("café 12", "café tea", 'x.arpa:13: "tea" is not among the 1-grams'),
        ("</s>", "end", "x.arpa: there is no 1-gram for </s>"),
    ],
)
def test_faults_name_line_and_cause(old, new, message):
    with pytest.raises(LexiconError) as error:
        parse(CLEAN.replace(old, new))
    assert str(error.value).startswith(message)


def test_a_file_cut_anywhere_is_an_error():
    for length in range(len(CLEAN.rstrip())):
        with pytest.raises(LexiconError, match=r"^x\.arpa"):
            parse(CLEAN[:length])
    with pytest.raises(LexiconError, match=r"x\.arpa:12: the file stops"):
        parse(CLEAN[: CLEAN.index("<s> café") + 6])


def test_irstlms_intermediate_form_gets_the_share_of_the_lower_orders():
    def lines(first):
        rows = {1: [(0.5, "a", 0.4), (0.5, "</s>", 1)], 2: [(0.6, "a a", 0.25)], 3: [(0.75, "a a a", 1)]}
        yield from (first, "\\data\\", *(f"ngram {order}={len(own)}" for order, own in rows.items()))
        for order, own in rows.items():
            yield from (f"\\{order}-grams:", *(f"{np.log10(p)} {words} {np.log10(b)}" for p, words, b in own))
        yield "\\end\\"

    model = parse_arpa(lines("iARPA"), "lm")
    found = np.exp(-model.costs(np.array([[-1, 0, 0], [0, 0, 0], [0, 0, 1]])))
    assert found == pytest.approx([0.6 + 0.4 * 0.5, 0.75 + 0.25 * 0.8, 0.25 * 0.4 * 0.5])
    with pytest.raises(LexiconError, match="lm:1: is IRSTLM's qARPA"):
        parse_arpa(lines("qARPA 3 256 256 256"), "lm")
