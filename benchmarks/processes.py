"""Runs a command as a process of its own, and measures it.

A new process inherits its parent's peak memory. So this file, run as a small script, stands between them.
"""

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass

SEGREC = [sys.executable, "-P", "-c", "from recognizer.cli.main import main; main()"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float  # peak resident memory

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s ({self.cpu_seconds:.0f} CPU s), {self.megabytes:.0f} MB"


def measure(*command: object, variables: Mapping[str, object] | None = None) -> Cost:
    """`variables` are added to the environment."""
    environment = os.environ | {name: str(value) for name, value in (variables or {}).items()}
    reading, writing = os.pipe()
    between = [sys.executable, "-S", __file__, str(writing), *map(str, command)]
    failed = subprocess.call(between, pass_fds=[writing], env=environment)
    os.close(writing)
    with open(reading) as report:
        if failed:
            sys.exit(f"Failed: {' '.join(map(str, command))}")
        return Cost(*map(float, report.read().split()))


if __name__ == "__main__":
    began = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)
    figures = time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    os.write(int(sys.argv[1]), " ".join(map(str, figures)).encode())
    sys.exit(bool(status))
