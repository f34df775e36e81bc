import pytest

from rules.errors import RuleError
from rules.language import parse_rules
from rules.ruleset import is_arpabet


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{} a {} => b ;\n{} a => b ;", 'x.rules:2: unexpected "=>"'),
        ("\n{} a {} => [b", "x.rules:2: the file ends"),
        ("{} a {} => b > c ;", 'x.rules:1: unexpected ">"'),
        ("class V = a ;\nclass V = b ;", 'x.rules:2: class "V" is defined twice'),
        ("{V} a {} => b ;\nclass V = b ;", 'x.rules:1: class "V" is used before'),
        ("class V = a ;\n{} t {} => V ;", 'x.rules:2: "V" is a class'),
        ("{} a {} => " + "(a | b) " * 40 + ";", "x.rules:1: the rule passes the limit of 1000"),
        ("{} a {} => " + "(" * 5000 + "a" + ")" * 5000 + ";", "x.rules:1: nesting passes the limit of 50"),
    ],
    ids=range(8),
)
def test_faults_name_their_line(text, message):
    with pytest.raises(RuleError) as error:
        parse_rules(text, "x.rules")
    assert str(error.value).startswith(message)


def test_a_class_can_be_the_target_and_stand_for_itself():
    (rule,) = parse_rules("class A = a ; class V = A e ; {} V {} => V | ax ;").rules
    assert rule.targets == {"a", "e"}
    assert rule.realize("e") == [("e",), ("ax",)]


def test_symbols_may_be_ipa_digits_or_quoted():
    (rule,) = parse_rules('{9 "{"} tʃ {r\\} => ʃ ;').rules
    assert (rule.left, rule.right, rule.realizations) == ({"9", "{"}, {"r\\"}, (("ʃ",),))


def test_phones_leave_out_a_phoneme_that_is_always_replaced():
    rules = parse_rules("{} a {} => x ; {a} b {} => y ;")
    assert rules.phones(["a", "b", "c"]) == ["b", "c", "x", "y"]


def test_arpabet_is_recognized():
    assert is_arpabet(["AH0", "T", "NG"]) and is_arpabet(["iy", "t"])
    assert not is_arpabet(["a", "t"]) and not is_arpabet(["t", "k"]) and not is_arpabet(["ə", "ay"])
