"""The commands that put an articulatory pronunciation model inside the recognizer."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import recognizer as api
from decoder.settings import PRESETS
from recognizer.articulatory.settings import N_BEST
from recognizer.cli import options
from recognizer.cli.articulatory import shared
from recognizer.cli.console import console, finish, results
from recognizer.cli.graph import open_graph
from recognizer.errors import InputError

if TYPE_CHECKING:
    from recognizer.articulatory.rescoring import Hypotheses
    from recognizer.features.speakers import Skipped
    from rules.articulatory import ArticulatoryModel

_decoding = options.together(
    shared.pronouncer,
    click.argument("model", type=options.PATH),
    click.argument("data", type=options.PATH),
    click.option("--graph", type=options.PATH, required=True, help="A graph from `segrec graph`."),
    options.scorer,
    options.preset,
    click.option("--n-best", type=shared.COUNT, default=N_BEST, help="Hypotheses for each utterance."),
    options.jobs,
    options.allow_pipes,
)


@click.command()
@_decoding
@shared.folder
def tune(pronouncer: Path, data: Path, output: Path, **decoding: Any) -> None:
    """Set the model's weight for `rescore`, by DMC.

    DMC is discriminative model combination. DATA should be from speakers that no training has used.
    """
    from recognizer.articulatory.files import ARTICULATORY_FORMAT, load_articulatory, save_articulatory
    from recognizer.articulatory.rescoring import tune_combination

    ARTICULATORY_FORMAT.check_target(output)
    loaded = load_articulatory(pronouncer)
    utterances = [u for u in api.read_data(data, need_text=True) if u.text is not None]
    n_best_lists, skipped = _n_best_lists(loaded, utterances, **decoding)
    if not n_best_lists:
        raise InputError(f"{data}: no utterance could be used. Run `segrec validate` on it.")
    combination = tune_combination(n_best_lists, {u.id: u.text or "" for u in utterances}, console)
    save_articulatory(replace(loaded, combination=combination), output)
    finish(f"Wrote {output}", skipped)


@click.command()
@_decoding
@click.option(
    "--weight", type=click.FloatRange(min=0), callback=shared.finite, help="[default: that of `tune`]"
)
@click.option(
    "--word-penalty", type=float, callback=shared.finite, help="Added to MODEL's.  [default: that of `tune`]"
)
@options.output
def rescore(
    pronouncer: Path,
    data: Path,
    weight: float | None,
    word_penalty: float | None,
    output: Path | None,
    **decoding: Any,
) -> None:
    """Recognize DATA with an articulatory model's help.

    The acoustic MODEL makes n-best lists, and ARTICULATORY_MODEL helps choose from each.
    """
    from recognizer.articulatory.files import load_articulatory
    from rules.articulatory.model import Combination

    loaded = load_articulatory(pronouncer)
    if loaded.combination is None and weight is None:
        raise InputError(
            f"{pronouncer}: has no weight yet. Run `segrec articulatory tune`, or give --weight."
        )
    tuned = loaded.combination or Combination(0.0, 0.0)
    combination = Combination(
        tuned.weight if weight is None else weight,
        tuned.word_penalty if word_penalty is None else word_penalty,
    )
    with results(output) as stream:
        n_best_lists, skipped = _n_best_lists(loaded, api.read_data(data), **decoding)
        stream.writelines(
            f"{key} {own.best(combination)}".rstrip() + "\n" for key, own in n_best_lists.items()
        )
    finish(f"Decoded {len(n_best_lists)} utterances", skipped)


def _n_best_lists(
    articulatory: "ArticulatoryModel", utterances: "list[api.Utterance]", preset: str, **flags: Any
) -> "tuple[dict[str, Hypotheses], list[Skipped]]":
    from recognizer.articulatory.rescoring import list_hypotheses

    model = api.Model.load(flags.pop("model"), scorer=flags.pop("scorer"), reporter=console)
    graph, beams, count = open_graph(model, graph=flags.pop("graph")), PRESETS[preset], flags.pop("n_best")
    return list_hypotheses(articulatory, model, graph, utterances, beams, count, reporter=console, **flags)
