"""Measuring and reporting."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def medians(work: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """Each job's median seconds after a warm-up. They take turns, so all meet the same machine."""
    seconds: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(rounds + 1):
        for name, job in work.items():
            start = time.perf_counter()
            job()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def in_new_process(program: str, env: Mapping[str, str] | None = None) -> tuple[str, float]:
    """What a Python program prints, and the seconds from its launch to its end."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parent,
        env=env,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout, time.perf_counter() - start


def report(work: str, result: str) -> None:
    print(f"| {work} | {result} |", flush=True)
