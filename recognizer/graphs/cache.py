"""Keeps compiled graphs on disk, each under a hash of everything that went into it."""

import contextlib
import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from decoder.decoding_graph import Graph
from recognizer.errors import InputError
from recognizer.files.cache import cache_folder
from recognizer.progress import Reporter
from recognizer.storage.digests import code_digest
from recognizer.storage.graphs import load_own_graph, save_graph

_MOST_BYTES = 2_000_000_000  # beyond this, the graphs that have gone longest unused are removed


def cached_graph(
    ingredients: Callable[[], Iterable[bytes]], build: Callable[[], Graph], reporter: Reporter
) -> Graph:
    """The graph stored for these `ingredients`, or else what `build` returns, which is then stored.

    If they change while it is built, it is not stored: it might be the graph of either version.
    """
    path = cache_folder("graphs") / _key(ingredients())
    try:
        graph = load_own_graph(path)
    except (InputError, OSError):
        shutil.rmtree(path, ignore_errors=True)  # if it is there, it is damaged
    else:
        with contextlib.suppress(OSError):
            os.utime(path)
        return graph
    graph = build()
    try:
        if _key(ingredients()) == path.name:
            save_graph(graph, path)
            _make_room(path.parent)
    except (InputError, OSError) as error:
        if not path.is_dir():  # otherwise another process was quicker
            reporter.warn(f"the graph could not be kept ({error}). Set SEGREC_CACHE to a folder with room.")
    return graph


def _key(ingredients: Iterable[bytes]) -> str:
    digest = hashlib.sha256(code_digest())
    for ingredient in ingredients:
        digest.update(hashlib.sha256(ingredient).digest())
    return digest.hexdigest()[:32]


def _make_room(folder: Path) -> None:
    graphs = [manifest.parent for manifest in folder.glob("?" * 32 + "/graph.json")]
    total = 0
    for age, graph in enumerate(sorted(graphs, key=os.path.getmtime, reverse=True)):
        total += sum(file.stat().st_size for file in graph.iterdir())
        if age and total > _MOST_BYTES:
            shutil.rmtree(graph, ignore_errors=True)
