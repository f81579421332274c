#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Times the rows of "make bench-native", and prints their samples for report.py.

Each file rows_*.py here has a function rows(), which lists them; contest.py says what a
row is.  The file *.mk of the same name builds their commands.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from contest import Contest

# Rounds, and the share of each row's full work that one sample does
MODES: dict[str, tuple[int, float]] = {"full": (11, 1), "short": (5, 1), "smoke": (2, 0.05)}


def rows(share: float) -> list[Contest]:
    """Every row, in the order of the table."""
    return [row for file in sorted(Path(__file__).parent.glob("rows_*.py"))
            for row in importlib.import_module(file.stem).rows(share)]


def take(command: list[str], given: Path) -> tuple[float, bytes]:
    """Runs one side, and returns its milliseconds and its answer."""
    with given.open("rb") as stdin, tempfile.TemporaryFile() as stdout:
        run = subprocess.run(command, stdin=stdin, stdout=stdout, stderr=subprocess.PIPE,
                             timeout=300, check=False)
        if run.returncode:
            sys.exit(f"{command} ended with {run.returncode}: {run.stderr.decode()}")
        stdout.seek(0)
        return 1000 * float(run.stderr.split()[-1]), stdout.read()


def measure(row: Contest, rounds: int, given: Path) -> dict[str, object]:
    """Warms up, and then has the sides take turns, also to go first."""
    commands = [row.ours, row.theirs] + ([row.rival[1]] if row.rival else [])
    samples: list[list[float]] = [[] for _ in commands]
    for number in range(1 + rounds):
        answers = [b""] * len(commands)
        for turn in range(len(commands)):
            side = (number + turn) % len(commands)
            milliseconds, answers[side] = take(commands[side], given)
            samples[side].append(row.volume / milliseconds / 1e6 if row.volume else milliseconds)
        for command, answer in zip(commands[1:], answers[1:]):
            if not answer or not row.agree(answers[0], answer):
                sys.exit(f"{row.name}: {row.ours} does not give the answer of {command}")

    rival = {"rival": row.rival[0], "rival_samples": samples[2][1:]} if row.rival else {}
    return {"group": row.group, "name": row.name, "work": row.work, "baseline": row.baseline,
            "unit": "GB/s" if row.volume else "ms", "our_samples": samples[0][1:],
            "baseline_samples": samples[1][1:], "input_bytes": given.stat().st_size,
            **rival, **row.targets}


def main() -> None:
    """Measures in the build directory, which is the current one."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", action="store_true",
                        help="only list the objects that the kernel has to compile")
    parser.add_argument("mode", choices=MODES)
    parser.add_argument("names", nargs="*", help="rows, or groups of them")
    args = parser.parse_args()

    rounds, share = MODES[args.mode]
    every = rows(share)
    if unknown := set(args.names) - {name for row in every for name in (row.group, row.name)}:
        sys.exit(f"no such row or group: {', '.join(sorted(unknown))}")
    chosen = [row for row in every if not args.names or {row.group, row.name} & set(args.names)]
    if args.objects:
        print(*sorted({row.ours[1] for row in chosen if row.ours[0] == "./play"}), sep="\n")
        return

    # Both sides get the same CPU, and so the same caches
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as directory:
        given = Path(directory, "input")
        made: list[str] = []
        for row in chosen:
            if row.make_input != made:
                made = row.make_input
                with given.open("wb") as file:
                    subprocess.run(made, stdout=file, check=True)
            print(json.dumps(measure(row, rounds, given)), flush=True)


if __name__ == "__main__":
    main()
