"""A program or script that was written against a release keeps working."""

import json
from pathlib import Path

import pytest
from promises.surface import commands, python_names

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in Path(__file__).parent.glob("*.json")}


def split(parameters):
    """Those that may be given by position, and all of them."""
    stop = next((k for k, each in enumerate(parameters) if each.startswith("*")), len(parameters))
    return parameters[:stop], set(parameters) - {"*"}


def takes_the_same_calls(old, new):
    if old is None or new is None:
        return old is new
    (old_places, old_all), (new_places, new_all) = split(old), split(new)

    def kept(before, now):  # a parameter may gain a default
        return now == before or now.startswith(f"{before}=")

    return (
        len(new_places) >= len(old_places)
        and all(map(kept, old_places, new_places))
        and all(any(kept(before, now) for now in new_all) for before in old_all)
        and all("=" in now or now.startswith("*") for now in new_all - old_all)
    )


def takes_the_same_words(name, old, new):
    if name.split()[-1].startswith("-"):
        return set(old) - {"required"} <= set(new)
    fitting = {"one": ("one", "one?", "many", "many?"), "one?": ("one?", "many?"), "many": ("many", "many?")}
    return (
        len(new) >= len(old)
        and all(now in fitting.get(before, [before]) for before, now in zip(old, new, strict=False))
        and all(now.endswith("?") for now in new[len(old) :])
    )


@pytest.mark.parametrize("release", RELEASES)
def test_every_python_name_takes_the_calls_that_it_took(release):
    old, new = {name: own for name, own in RELEASES[release].items() if "." in name}, python_names()
    assert len(old) > 400 and not old.keys() - new.keys()
    assert not {name: new[name] for name in old if not takes_the_same_calls(old[name], new[name])}


@pytest.mark.parametrize("release", RELEASES)
def test_every_command_takes_the_arguments_and_flags_that_it_took(release):
    old, new = {name: own for name, own in RELEASES[release].items() if "." not in name}, commands()
    assert len(old) > 400 and not old.keys() - new.keys()
    assert not {name: new[name] for name in old if not takes_the_same_words(name, old[name], new[name])}
    added = (name for name in new.keys() - old.keys() if name.rpartition(" ")[0] in old)
    assert not [name for name in added if "required" in new[name]]


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (["a", "b=1", "*", "c=2"], True),
        (["a=0", "b=1", "d=3", "*", "e=4", "c=2"], True),
        (["b=1", "a=0", "*", "c=2"], False),
        (["a", "*", "b=1", "c=2"], False),
        (["a", "b=2", "*", "c=2"], False),
        (["a", "b=1"], False),
        (["a", "b=1", "*", "c=2", "d"], False),
        (None, False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, fits):
    assert takes_the_same_calls(["a", "b=1", "*", "c=2"], new) == fits
