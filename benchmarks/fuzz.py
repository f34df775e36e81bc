"""Runs many cases of tests/fuzzing.py, in processes that may crash, hang or run out of memory.

    python benchmarks/fuzz.py [--cases N] [--first N] [--stretch N] [--bounds] [--growth] [TARGET...]

With --growth, each case runs again with four times the stretch. It fails if that takes over ten times
the CPU time, as a quadratic reader would, or if it takes far more memory than its files account for.
Each distinct failure is printed once, and its files are kept. The exit status is 1 if there is any.
"""

import argparse
import multiprocessing
import os
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(_ROOT), str(_ROOT / "tests")]  # alone, tests/lexicon would hide the package of that name
_MEMORY = 3 << 30
_NOTICEABLE, _SECONDS_PER_BYTE = 0.5, 1e-5  # less is no fault, since the shorter case may be refused at once
_BYTES_PER_BYTE, _FREE_BYTES = 2000, 200 << 20


class GrowthError(Exception):
    pass


def check_growth(run_case, target, number, folder, stretch):
    def cost(factor):
        shutil.rmtree(folder)
        start, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        run_case(target, number, folder, stretch * factor)
        return time.process_time() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak) << 10

    (short, _), (long, memory) = cost(1), cost(4)
    size = sum(path.stat().st_size for path in folder.rglob("*"))
    if long > max(_NOTICEABLE, _SECONDS_PER_BYTE * size, 10 * short):
        raise GrowthError(f"time: {short:.2f} s became {long:.2f} s, for {size} bytes")
    if memory > _FREE_BYTES + _BYTES_PER_BYTE * size:
        raise GrowthError(f"memory: {memory >> 20} MB more, for {size} bytes")


def work(run_case, target, numbers, root, options, pipe):
    """Sends each case's outcome. A case that passes its CPU time ends the process, even inside a kernel."""
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    os.dup2(os.open(root / "stderr", os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    warnings.simplefilter("error", RuntimeWarning)
    for number in numbers:
        signal.setitimer(signal.ITIMER_PROF, options.seconds)
        try:
            accepted = run_case(target, number, root / str(number), options.stretch)
            if options.growth:
                check_growth(run_case, target, number, root / str(number), options.stretch)
            pipe.send("accepted" if accepted else "refused")
            shutil.rmtree(root / str(number))
        except Exception as error:
            own = [f for f in traceback.extract_tb(error.__traceback__) if "site-packages" not in f.filename]
            pipe.send(f"{type(error).__name__} at {Path(own[-1].filename).name}:{own[-1].lineno}\n{error}")


def outcomes(run_case, target, root, options):
    number, last = options.first, options.first + options.cases
    while number < last:
        reader, writer = multiprocessing.Pipe(duplex=False)
        arguments = (run_case, target, range(number, last), root, options, writer)
        process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
        process.start()
        writer.close()
        while number < last and not reader.closed:
            try:
                yield number, reader.recv()
            except EOFError:
                reader.close()
                process.join()
                yield number, "hang" if process.exitcode == -signal.SIGPROF else f"crash {process.exitcode}"
            number += 1
        process.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("targets", nargs="*")
    parser.add_argument("--cases", type=int, default=2000, help="for each target")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--stretch", type=int, default=3000, help="how often a piece may be repeated")
    parser.add_argument("--seconds", type=float, default=10, help="the CPU time that counts as a hang")
    parser.add_argument("--bounds", action="store_true", help="compile the kernels anew, with bounds checks")
    parser.add_argument("--growth", action="store_true", help="check how time and memory grow with the input")
    options, root, failures = parser.parse_args(), Path(tempfile.mkdtemp(prefix="segrec-fuzz-")), 0
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if options.bounds:
        os.environ["NUMBA_BOUNDSCHECK"] = "1"
        os.environ.setdefault("NUMBA_CACHE_DIR", str(root / "kernels"))
    from fuzzing import TARGETS, run_case, warm_up

    warm_up()
    for target in options.targets or TARGETS:
        counts = Counter()
        (root / target).mkdir()
        for number, outcome in outcomes(run_case, target, root / target, options):
            kind, _, message = outcome.partition("\n")
            counts[kind] += 1
            if kind not in ("accepted", "refused") and (counts[kind] == 1 or not message or "Growth" in kind):
                print(f"  {root / target / str(number)}: {kind} {message[:100]!r}", flush=True)
        failed = options.cases - counts["accepted"] - counts["refused"]
        print(
            f"{target}: {counts['accepted']} accepted, {counts['refused']} refused, {failed} failed",
            flush=True,
        )
        failures += failed
    if not failures:
        shutil.rmtree(root)
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
