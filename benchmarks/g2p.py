"""Trains a G2P on nine tenths of CMUdict, without stress, and prints its errors on the other tenth.

A word's CRC-32 modulo 100 places it: below 10 in the test set, and 10 or 11 in the development set.
With --dev, the latter is held out and measured, and the test set is not used at all.

Usage: python benchmarks/g2p.py [--dev] [OPTIONS OF `segrec g2p train`]
"""

import argparse
import subprocess
import tempfile
import zlib
from pathlib import Path

from processes import SEGREC, measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true")
    arguments, options = parser.parse_known_args()
    held_out = range(10, 12) if arguments.dev else range(10)
    lines = subprocess.check_output([*SEGREC, "prepare", "cmudict", "--no-stress"]).splitlines(keepends=True)
    places = [(zlib.crc32(line.split()[0]) % 100, line) for line in lines]
    with tempfile.TemporaryDirectory() as folder:
        train, test, g2p = (Path(folder, name) for name in ("train.txt", "test.txt", "g2p"))
        train.write_bytes(b"".join(line for place, line in places if place >= held_out.stop))
        test.write_bytes(b"".join(line for place, line in places if place in held_out))
        print("training:", measure(*SEGREC, "g2p", "train", str(train), "-o", str(g2p), *options))
        print(f"size: {sum(file.stat().st_size for file in g2p.iterdir()) / 1e6:.1f} MB", flush=True)
        subprocess.run([*SEGREC, "g2p", "evaluate", g2p, test], check=True)


if __name__ == "__main__":
    main()
