"""Runs a command as a process of its own, and measures it."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

SEGREC = [sys.executable, "-c", "from recognizer.cli.main import main; main()"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float  # peak resident memory

    def __str__(self) -> str:
        return f"{self.seconds:.0f} s ({self.cpu_seconds:.0f} CPU s), {self.megabytes:.0f} MB"


def measure(*command: object) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
