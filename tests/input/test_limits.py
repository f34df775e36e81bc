"""Input past each limit is refused by name within a memory cap, and each limit can be raised."""

import json
import lzma
import os
import re
import struct
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import fuzzing
import pytest
import toy

from decoder.cascade import Cascade
from lexicon import LexiconError
from lexicon.grammar import best_parse
from lexicon.sublexical.acceptors import acceptor
from recognizer import InputError, Model, read_grammar, read_rules
from recognizer.limits import LIMITS, set_limits

ROOT = Path(__file__).parents[2]
MODEL = ROOT / "tests/formats/model-1"
# (b|c)* b (b|c)^n needs 2^n states.
AMBIGUOUS = "{} p {} => b | c | () ; {} q {} => b ; {} r {} => b | c ;"
PHONEMES = "p " * 40 + "q " + "r " * 30
MANY = " ".join(f"p{k}" for k in range(120))
FILES = {
    "one-line": "a" * 21_000_000,
    "phones": "".join(f"w{k} p{k}\n" for k in range(20_000)),
    "variants": "".join(f"w {' '.join(str(k))}\n" for k in range(50_000)),
    "order": "\\data\\\n" + "".join(f"ngram {k}=0\n" for k in range(1, 100_000)),
    "nested.gram": f"public <s> = {'[' * 10_000} a {']' * 10_000};",
    "doubling.gram": "public <r0> = A;" + "".join(f"public <r{k + 1}> = <r{k}> <r{k}>;" for k in range(40)),
    "nested.rules": f"{{}} a {{}} => {'[' * 10_000} a {']' * 10_000};",
    "wide.rules": f"{{}} a {{}} => {'(a | b) ' * 60};",
    "long.rules": f"{{}} a {{}} => {'a ' * 10_000};",
    "large.rules": f"class X = {MANY} ; {{}} X {{}} => X {'(a | b) ' * 9};",
    "ambiguous.rules": AMBIGUOUS,
    "phrases": "W",
    "features": "feature x one low high\n" + "a low\n" * 20_000,
    "data/wav.scp": "day day.wav",
}
PAST = {
    "line-length": "lm train one-line",
    "decompression": "lm train bomb.xz",
    "document-size": "score large.docx large.docx",
    "audio-seconds": f"decode {MODEL} data --graph {MODEL.with_name('graph-1')} --jobs 1",
    "phones": "g2p train phones -o out",
    "variants": "g2p train variants -o out",
    "ngram-order": "lm prune order --size 9",
    "grammar-nesting": "grammar parse nested.gram a",
    "grammar-states": f"export {MODEL} --grammar doubling.gram -o out",
    "rule-nesting": "rules apply nested.rules a",
    "rule-realizations": "rules apply wide.rules a",
    "rule-length": "rules apply long.rules a",
    "rule-arcs": f"rules apply large.rules {MANY}",
    "rule-states": f"rules apply ambiguous.rules {PHONEMES}",
    "feature-rows": "articulatory train table --lexicon lexicon --features features -o out",
}
AMBIGUOUS_GRAPH = "graph ambiguous --grammar phrases -o out"
# The cap is on what the commands add to the loaded libraries, whose share differs between machines.
CAPPED = """
import json, resource, sys
from click.testing import CliRunner
from recognizer.cli.main import segrec
import recognizer.graphs.export, recognizer.recognition.recognizer, scipy.linalg, scipy.special

cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (1 << 30)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (300, 300))
for name, command in json.loads(sys.argv[1]).items():
    run = CliRunner().invoke(segrec, command.split())
    print(json.dumps([name, [run.exit_code, type(run.exception).__name__, run.stderr]]), flush=True)
"""


@pytest.fixture(autouse=True)
def default_limits(monkeypatch):
    monkeypatch.setenv("SEGREC_LIMITS", "")


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    (folder / "data").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    (folder / "bomb.xz").write_bytes(lzma.compress((b"a" * 999 + b"\n") * 4000, preset=0) * 2000)  # 8 GB
    with zipfile.ZipFile(folder / "large.docx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("word/document.xml", "<p/>" * 10_000_000)
    size = 24 * 3600 * 32000
    with open(folder / "day.wav", "wb") as sparse:
        layout = struct.pack("<IHHIIHH", 16, 1, 1, 16000, 32000, 2, 16)
        sparse.write(
            b"RIFF%bWAVEfmt %bdata%b" % (struct.pack("<I", size + 36), layout, struct.pack("<I", size))
        )
        sparse.truncate(44 + size)
    model = replace(Model.load(MODEL), lexicon_text=f"W {PHONEMES}", rules_text=AMBIGUOUS)
    model.save(folder / "ambiguous")
    settings = {
        "PYTHONPATH": f"{ROOT}:{os.environ.get('PYTHONPATH', ROOT)}",
        "OPENBLAS_NUM_THREADS": "1",
        "SEGREC_LIMITS": "",
    }
    command = [sys.executable, "-c", CAPPED, json.dumps(PAST | {"ambiguous": AMBIGUOUS_GRAPH})]
    run = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, text=True)
    (folder / "day.wav").unlink()
    assert run.returncode == 0, run.stdout + run.stderr
    return dict(map(json.loads, run.stdout.splitlines()))


def test_rules_with_no_small_deterministic_form_still_give_a_graph(refusals):
    assert refusals["ambiguous"][0] == 0


@pytest.mark.parametrize(
    "name", [name for name in LIMITS if name != "determinization"]
)  # no command meets it
def test_input_past_a_limit_is_refused_under_a_memory_cap(refusals, name):
    status, ending, said = refusals[name]
    assert (status, ending) == (1, "SystemExit")
    assert re.search(
        rf"passes the limit of {LIMITS[name].default} .*, or raise --limit {name}=N\.$", said, re.M
    )


def test_a_model_cannot_unpack_without_end(tmp_path):
    Model.load(MODEL).save(tmp_path / "model")
    (tmp_path / "model/lexicon.txt").unlink()
    (tmp_path / "model/lexicon.txt.xz").write_bytes(lzma.compress(bytes(20_000_000), preset=0))
    fuzzing.reseal(tmp_path / "model")
    with pytest.raises(InputError, match=r"lexicon\.txt\.xz: unpacking .* --limit decompression="):
        Model.load(tmp_path / "model")


def test_the_manual_states_every_limit():
    rows = re.findall(r"^\| `([a-z-]+)` \| ([\d,]+) \|", (ROOT / "docs/formats.md").read_text("utf-8"), re.M)
    assert {name: int(value.replace(",", "")) for name, value in rows} == {
        name: limit.default for name, limit in LIMITS.items()
    }


def test_the_flag_raises_a_limit_for_one_command(segrec, tmp_path):
    (tmp_path / "rules").write_text(f"{{}} a {{}} => {'(a | b) ' * 10};")
    arguments = ["rules", "apply", tmp_path / "rules", "a"]
    assert len(set(segrec(*arguments, "--limit", "rule-realizations=1024").stdout.splitlines())) == 1024
    segrec(*arguments, status=1)


def test_nesting_can_be_raised_past_pythons_recursion_limit(tmp_path, monkeypatch):
    deep = "(" * 3000 + "a" + ")" * 3000
    (tmp_path / "rules").write_text(f"{{}} b {{}} => {deep} ;")
    (tmp_path / "grammar").write_text(f"public <s> = {deep} ;")
    monkeypatch.setenv("SEGREC_LIMITS", "rule-nesting=2999")
    assert set_limits(grammar_nesting=3000) == {"grammar_nesting": 100}
    assert best_parse(read_grammar(tmp_path / "grammar"), ["a"]).text == "<s> a </s>"
    with pytest.raises(ValueError, match="limit of 2999 levels"):
        read_rules(tmp_path / "rules")
    set_limits(rule_nesting=3000)
    assert read_rules(tmp_path / "rules").rules[0].realizations == (("a",),)


def test_a_mistaken_limit_is_named(monkeypatch):
    with pytest.raises(InputError, match=r'no limit "nesting".*grammar-nesting'):
        set_limits(nesting=5)
    with pytest.raises(InputError, match="cannot be 0"):
        set_limits(phones=0)
    monkeypatch.setenv("SEGREC_LIMITS", "phones=many")
    with pytest.raises(LexiconError, match='SEGREC_LIMITS: cannot read "phones=many"'):
        set_limits()


def test_a_grammar_that_has_no_deterministic_form_is_refused():
    set_limits(determinization=1)
    twins = acceptor([(0, 1, 0.0, 1), (0, 1, 0.0, 2), (1, 1, 1.0, 1), (2, 1, 1.0001, 2)], {1: 0.0, 2: 0.0})
    with pytest.raises(LexiconError, match="Determinizing the grammar passes"):
        Cascade(toy.PHONES, toy.PRONUNCIATIONS, {"A": 1}).compile(twins)
