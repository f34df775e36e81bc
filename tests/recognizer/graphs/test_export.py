"""`segrec export`, as OpenFst's own command-line tools read it."""

import math
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import toy

from recognizer import Model, Weights

pytestmark = pytest.mark.skipif(not shutil.which("fstcompose"), reason="needs Debian's libfst-tools")

PAUSE = 0.7
LEXICON = "A a\nAB 1.0 a b\nAB 0.5 a c\nBA b a\nBAH b a\n"
# Backing off never costs less than a listed bigram.
ARPA = """\\data\\
ngram 1=6
ngram 2=2
\\1-grams:
-99 <s> -0.5
-1 </s>
-0.5 A -0.25
-0.75 AB
-1 BA
-1.5 BAH
\\2-grams:
-0.25 <s> A
-0.125 A BA
\\end\\
"""
TEN = math.log(10)


@pytest.fixture
def export(segrec, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    acoustics = toy.random_model(np.random.default_rng(0))
    Model(toy.FRONT_END, acoustics, Weights(), LEXICON, "{a} b {a} => b <0.8> | c <0.2> ;").save("model")
    Path("arpa").write_text(ARPA)
    return lambda *flags, status=0: segrec("export", "model", *flags, "-o", "out", status=status)


def shell(command, given=""):
    run = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command], input=given, capture_output=True, text=True
    )
    assert run.returncode == 0 and not run.stderr, run.stderr
    return run.stdout


def sentences(fst, table, symbols):
    """The least cost of each word string that `fst` gives for a string of symbols."""
    text = "".join(f"{k} {k + 1} {symbol}\n" for k, symbol in enumerate(symbols.split()))
    printed = shell(
        f"fstcompile --acceptor --isymbols=out/{table}.txt | fstcompose - {fst} | fsttopsort | fstprint",
        f"{text}{len(symbols.split())}\n",
    )
    reached, found = {"0": {"": 0.0}}, {}
    for state, *rest in map(str.split, printed.splitlines()):
        final = len(rest) < 2
        after = found if final else reached.setdefault(rest[0], {})
        for words, cost in reached[state].items():
            words = words if final or rest[2] == "<eps>" else f"{words} {rest[2]}".strip()
            total = cost + sum(map(float, rest[0 if final else 3 :]))
            after[words] = min(total, after.get(words, math.inf))
    return found


def heard(phonemes):
    shell("fstcompose out/L.fst out/G.fst LG.fst")
    return sentences("LG.fst", "phonemes", phonemes)


def near(costs):
    return pytest.approx(costs, abs=0.01)


ABA = {
    "A BA": TEN * (0.25 + 0.125 + 1),
    "A BAH": TEN * (0.25 + 0.25 + 1.5 + 1),
    "AB A": TEN * (0.5 + 0.75 + 0.5 + 0.25 + 1),
}


def test_l_and_g_compose_to_the_lexicon_and_the_language_model(export):
    export("--lm", "arpa")
    assert heard("a b a") == near(ABA)
    assert heard("sil a c") == near({"AB": PAUSE + math.log(2) + TEN * (0.5 + 0.75 + 1)})
    assert heard("b b") == {}


def test_the_disambiguation_symbols_make_it_determinizable(export):
    export("--lm", "arpa")
    shell("fstcompose out/L_disambig.fst out/G.fst | timeout 60 fstdeterminize | fstminimize - LG.fst")
    assert sentences("LG.fst", "phonemes", "a #1 b a #1") == near({"A BA": ABA["A BA"]})
    assert sentences("LG.fst", "phonemes", "a #1 #0 b a #2") == near({"A BAH": ABA["A BAH"]})


@pytest.mark.parametrize("stored", [None, (), ("--on-the-fly",)], ids=["compiled", "stored", "on-the-fly"])
def test_r_reads_diphones_under_the_rules(segrec, export, stored):
    if stored is not None:
        segrec("graph", "model", "--lm", "arpa", *stored, "-o", "graph")
    export(*(("--lm", "arpa") if stored is None else ("--graph", "graph")))
    own = {words: cost for words, cost in ABA.items() if words != "AB A"}
    assert sentences("out/R.fst", "diphones", "sil#a #end a#b b-a #end") == near(own)
    reduced = {words: cost + math.log(0.8 / 0.2) for words, cost in own.items()}
    assert sentences("out/R.fst", "diphones", "sil#a #end a#c c-a #end") == near(reduced)
    assert sentences("out/R.fst", "diphones", "sil#a #end b#b b-a #end") == {}


def test_a_grammar_keeps_its_language_and_weights(export):
    Path("gram").write_text("#JSGF V1.0; public <s> = /3/ a+ ba | /1/ ab;")
    export("--grammar", "gram")
    assert heard("a a b a") == near({"A A BA": -math.log(0.75 / 4)})
    assert heard("a b") == near({"AB": math.log(4)})
    assert heard("b a") == {}
    assert sentences("out/R.fst", "diphones", "sil#a a-b #end") == near({"AB": math.log(4)})


def test_classes_are_expanded(export):
    Path("arpa").write_text("# class $x 3 BA\n# class $x 1 A AB\n" + ARPA.replace("BAH", "$x"))
    export("--lm", "arpa")
    assert heard("a a b")["A AB"] == near(min(TEN * (0.25 + 0.25 + 0.75 + 1), TEN * 3 + math.log(4)))
    Path("classes").write_text("$x 3 BAH\n$x 1 A AB")
    export("--lm", "arpa", "--classes", "classes")
    expected = TEN * (0.5 + 1.5 + 1) + math.log(4 / 3)
    assert heard("b a")["BAH"] == near(expected)
    assert sentences("out/R.fst", "diphones", "sil#b b-a #end")["BAH"] == near(expected)


def test_the_text_tables_are_those_in_the_files(export):
    export("--lm", "arpa")
    for name, table in (("L", "phonemes"), ("L_disambig", "phonemes"), ("G", "words"), ("R", "diphones")):
        outer = shell(f"fstprint --isymbols=out/{table}.txt --osymbols=out/words.txt out/{name}.fst")
        assert outer == shell(f"fstprint out/{name}.fst") != ""


def test_what_cannot_be_exported_is_named(export):
    Path("gram").write_text("#JSGF V1.0;\npublic <s> = a <s> ba | ab;")
    assert "gram:2: <s> is centre-recursive" in export("--grammar", "gram", status=1).stderr
    Path("lexicon").write_text(LEXICON.replace("BAH", "#0"))
    Path("odd").write_text(ARPA.replace("BAH", "#0"))
    assert '"#0" would stand twice' in export("--lm", "odd", "--lexicon", "lexicon", status=1).stderr
    assert not Path("out").exists()
    Path("out").mkdir()
    Path("out/topo").touch()
    assert '"topo"' in export("--lm", "arpa", status=1).stderr and Path("out/topo").exists()
