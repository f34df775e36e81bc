"""The throughput of `segrec serve` beside that of `transcribe`, and its memory over many requests.

Usage: python benchmarks/server.py AUDIO... [--clients 8] [--jobs 2] [--requests 1000]

Both rates leave out the start: `transcribe` is also timed on one file alone, and that time is taken off.
The clients are threads of this process, and share the cores with the server.
"""

import argparse
import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from pathlib import Path

import openai
from processes import SEGREC, measure

REPORTS = 5


def megabytes(process: subprocess.Popen) -> float:
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, nargs="+")
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--requests", type=int, default=1000)
    options = parser.parse_args()
    files, transcribe = (
        options.audio,
        [*SEGREC, "transcribe", "--written", "--jobs", options.jobs, "-o", os.devnull],
    )
    start = min(measure(*transcribe, files[0]).seconds for _ in range(2))
    by_command = measure(*transcribe, files[0], *files).seconds - start

    command = [*SEGREC, "serve", "--port", "0", "--jobs", str(options.jobs)]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
        ThreadPoolExecutor(options.clients) as pool,
    ):
        url = next(line for line in server.stderr if line.startswith("Listening")).split()[-1]
        client = openai.OpenAI(base_url=f"{url}/v1", api_key="none", max_retries=0)

        def ask(paths: list[Path]) -> float:
            began = time.perf_counter()
            list(pool.map(lambda path: client.audio.transcriptions.create(model="segrec", file=path), paths))
            return time.perf_counter() - began

        try:
            ask(files[:1])
            by_server = ask(files)
            print(f"{len(files)} files: {by_command:.1f} s by the command, {by_server:.1f} s by the server")
            print(f"The server has {by_command / by_server:.0%} of the command's throughput", flush=True)
            shortest = cycle(sorted(files, key=os.path.getsize)[: len(files) // 4 + 1])
            for report in range(1, REPORTS + 1) if options.requests else ():
                ask(list(islice(shortest, options.requests // REPORTS)))
                print(
                    f"{report * options.requests // REPORTS} more requests: {megabytes(server):.0f} MB",
                    flush=True,
                )
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
