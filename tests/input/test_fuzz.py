"""The first cases of benchmarks/fuzz.py, and faults that longer runs or reading have found."""

import subprocess
import sys
from pathlib import Path

import fuzzing
import pytest

from lexicon import LexiconError
from lexicon.grammar import parse_arpa, parse_grammar, train_rtn
from lexicon.normalization import Normalizer

RTN = '#RTN 1\nrule 0 1 ""\nrule 2 3 "s"\ncall 0 1 0 "s"\nword 2 4 0 "a"\nword 4 3 0 "b"\n{}\nend\n'


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::recognizer.errors.InputWarning")
@pytest.mark.parametrize("target", fuzzing.TARGETS)
def test_damaged_input_is_used_or_refused_in_one_line(target, tmp_path):
    count = 100 if target in ("model", "graph") else 50
    accepted = [fuzzing.run_case(target, number, tmp_path / str(number), 200) for number in range(count)]
    assert any(accepted) and not all(accepted)


def test_the_long_run_starts():
    script = Path(__file__).parents[2] / "benchmarks/fuzz.py"
    run = subprocess.run([sys.executable, script, "--cases", "5", "text"], capture_output=True, text=True)
    assert run.returncode == 0 and run.stdout.endswith(" 0 failed\n"), run.stderr


def test_a_stored_graph_with_a_word_end_but_no_word_is_decoded(tmp_path):
    assert fuzzing.run_case("graph", 142, tmp_path / "case", 200)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('skip 3 3 0 ""', "g:7: the arc does not stay"),
        ('skip 4 2 0 ""', "g:7: the arc does not stay"),
        ('skip 4 1 0 ""', "g:7: the arc does not stay"),
        ('rule 2 5 "t"', "start or end of more than one rule"),
        ('call 4 3 0 ""', "g:7: is no rule or arc"),
        ('word 4 3 1e308 "c"', "g:7: is no rule or arc"),
    ],
)
def test_an_impossible_line_of_a_trained_grammar_is_named(line, message):
    with pytest.raises(LexiconError, match=message):
        parse_grammar(RTN.format(line), "g")


def test_a_trained_grammar_may_number_its_states_freely():
    assert parse_grammar(RTN.format("").replace("4", "4" * 15)).size == 5


def test_a_newer_trained_grammar_is_not_taken_for_phrases():
    with pytest.raises(LexiconError, match="has grammar format 2"):
        parse_grammar(RTN.format("").replace("#RTN 1", "#RTN 2"))


@pytest.mark.parametrize(
    "more", ["", '\ncall 4 5 1 "s"\nword 5 3 0 "c"'], ids=["regular", "centre-recursive"]
)
def test_training_ends_on_a_wordless_cycle_that_costs_nothing(more):
    with pytest.raises(LexiconError, match="a repeat that says no word"):
        train_rtn(parse_grammar(RTN.format('skip 4 4 0 ""' + more)), [["a", "b"]])


def test_a_weight_that_would_overflow_the_search_is_named():
    with pytest.raises(LexiconError, match="lm:10: expected a log probability"):
        parse_arpa(fuzzing.ARPA.replace("A -0.2", "A 1e39").splitlines(), "lm")


def test_an_unclosed_bracket_before_a_long_transcript_is_dropped():
    assert Normalizer(["a"]).words("[" + "a " * 100_000) == ["a"] * 100_000
