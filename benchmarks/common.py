"""What the benchmarks share: the corpora, measured processes and Markdown tables."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
CORPORA = Path(os.environ.get("WORDSHAPE_CORPORA") or ROOT.parent / "shared" / "corpora")
DIGITS = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
WORDSHAPE = [sys.executable, "-m", "wordshape"]

# Linux counts a parent's memory in its child's peak, so a small process starts the measured one.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as report:
    print(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=report)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str


def parser(description):
    """An argument parser that has `--corpora`."""
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--corpora", type=Path, default=CORPORA, help="the folder of the corpora")
    return made


def usable_cores():
    return (
        sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count()))
    )


def measure(command, *, cores=1, repeats=1):
    """Run a whole process on that many cores. Of several runs, the one of median duration counts."""

    def pin():
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, usable_cores()[:cores])

    runs = []
    for _ in range(repeats):
        with tempfile.NamedTemporaryFile("r") as report:
            launch = [sys.executable, "-S", "-c", _LAUNCHER, report.name, *map(str, command)]
            done = subprocess.run(
                launch, stdout=subprocess.PIPE, encoding="utf-8", check=True, preexec_fn=pin
            )
            seconds, cpu_seconds, peak = map(float, report.read().split())
        runs.append(
            Run(seconds, cpu_seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout)
        )
    return sorted(runs)[len(runs) // 2]


def as_wav(recordings, folder):
    """Copies of recordings as 16-bit WAV at 16 kHz, so that no timing includes decoding."""
    import soundfile

    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{index:06}.wav" for index in range(len(recordings))]
    for recording, path in zip(recordings, paths, strict=True):
        soundfile.write(path, recording.read().clip(-1, 1), 16000, "PCM_16")
    return paths


def spread(items, count):
    """At most `count` items, evenly spaced; all of them for None."""
    if count is None or count >= len(items):
        return list(items)
    return [items[index * len(items) // count] for index in range(count)]


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())
    return f"{model}, {len(usable_cores())} usable cores, Python {platform.python_version()}"


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
