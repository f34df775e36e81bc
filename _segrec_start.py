"""Starts the `segrec` command, once it is sure that segrec's packages are not another project's.

Projects on PyPI are called `rules`, `lexicon`, `decoder` and `recognizer` too. So this stands outside them.
"""

import sys
from importlib.util import find_spec

_PACKAGES = ("recognizer", "decoder", "acoustic", "rules", "lexicon")
_MARK = b"# A package of segrec."  # a line of each one's __init__.py


def check_packages() -> None:
    """Raises an ImportError if one of them has been overwritten, or is hidden by another of its name."""
    for name in _PACKAGES:
        try:
            spec = find_spec(name)
            origin = spec.origin if spec else None
            if origin and _MARK in spec.loader.get_data(origin):  # type: ignore[union-attr]
                continue
        except (ValueError, OSError, AttributeError):
            continue  # loaded in some way of the program's own, as when it is frozen
        place = origin or next(iter((spec and spec.submodule_search_locations) or ()), None)
        found = (
            f"{place} is another project's, or your own"
            if origin
            else f"{place or 'it'} lacks segrec's files"
        )
        raise ImportError(
            f'segrec needs the package name "{name}", but {found}. Rename that, or install segrec in a '
            f"virtual environment of its own, without the package {name} from PyPI.",
            name=name,
        )


def main() -> None:
    try:
        check_packages()
    except ImportError as error:
        sys.exit(str(error))
    from recognizer.cli.main import main as run

    run()
