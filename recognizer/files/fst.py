"""Reads OpenFst files, and the examples to train them on."""

from collections.abc import Iterator
from pathlib import Path

import pynini

from lexicon.em import Example
from lexicon.fst.openfst import MAGIC
from recognizer.errors import InputError
from recognizer.files.text import read_lines

_FST_MAGIC = MAGIC.to_bytes(4, "little")


def read_fst(path: Path) -> pynini.Fst:
    binary = path.read_bytes()
    try:
        if binary.startswith(_FST_MAGIC):
            return pynini.Fst.read_from_string(binary)
    except pynini.FstIOError:
        pass
    raise InputError(f"{path}: is not a whole binary OpenFst file. Compile a text one with `fstcompile`.")


def read_examples(
    path: Path, inputs: pynini.SymbolTableView | None, outputs: pynini.SymbolTableView | None
) -> Iterator[tuple[int, Example]]:
    """Yields line numbers and examples, from lines of an input and, after a tab, perhaps an output.

    A side is symbols of its table, or label numbers where there is none, or `@FILE` for a lattice.
    """
    for number, line in enumerate(read_lines(path), 1):
        if not line.strip():
            continue
        sides = line.split("\t")
        if len(sides) > 2:
            raise InputError(f"{path}:{number}: has more than one tab. Separate a side's symbols by spaces.")
        tables = zip(sides, (inputs, outputs), strict=False)
        yield number, Example(*(_side(text, table, path, number) for text, table in tables))


def _side(text: str, table: pynini.SymbolTableView | None, path: Path, number: int) -> pynini.Fst | list[int]:
    symbols = text.split()
    if text.strip().startswith("@") and not (table and table.member(symbols[0])):
        return read_fst(path.parent / text.strip()[1:])
    for symbol in symbols:
        if table and not table.member(symbol):
            raise InputError(
                f'{path}:{number}: "{symbol}" is not in the symbol table. Add it, or mend the line.'
            )
        if not table and not (symbol.isdecimal() and int(symbol) < 1 << 31):
            raise InputError(
                f'{path}:{number}: "{symbol}" is no label. The FST has no symbol table, so give numbers.'
            )
    return [table.find(symbol) if table else int(symbol) for symbol in symbols]
