#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Times the rows of "make bench-native", and prints their samples for report.py.

Each side of a row is a command.  It reads the row's input from standard input, writes
its answer to standard output, and ends standard error with its CPU seconds, which
timer.c does for it.  To add a row, build two such commands and list them in rows().
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

MB: int = 1000000

# Rounds, and the share of each row's full work that one sample does
MODES: dict[str, tuple[int, float]] = {"full": (11, 1), "short": (5, 1), "smoke": (2, 0.05)}

LOOPS: dict[str, str] = {
    "count_byte": "count a byte", "histogram": "histogram", "column_sum": "sum a text column",
    "substring": "substring search", "heap_sort": "heap sort", "table_crc": "table CRC",
    "word_count": "word count", "filter_sum": "filter and sum", "hash_set": "hash set",
    "matrix_product": "matrix product",
}

SCRIPT: str = 'function (line) { var o = JSON.parse(line); return o.user.name + " " + o.id; }'


@dataclass
class Contest:
    """One row.  Its input is that many bytes of a kind that libc/input.c makes."""

    group: str
    name: str
    work: str
    ours: list[str]
    theirs: list[str]
    kind: str
    size: int
    baseline: str = "clang -O2"
    targets: dict[str, str | float] = field(default_factory=dict)


def downloaded(group: str, name: str, work: str, command: list[str], kind: str,
               size: float) -> Contest:
    """A program as the kernel has compiled it, against the same source built for this CPU."""
    program, *args = command
    return Contest(group, name, work, ["./play", f"programs/{program}.o", *args],
                   [f"programs/{program}.native", *args], kind, int(size))


def rows(share: float) -> list[Contest]:
    """Every row, in the order of the table."""
    def real(group: str, name: str, work: str, command: list[str], kind: str,
             megabytes: float) -> Contest:
        return downloaded(group, name, work, command, kind, megabytes * MB * share)

    programs = [
        real("programs", "count", "Count words with getchar()", ["count"], "text", 16),
        real("programs", "xxh64", "xxHash: XXH64", ["hash", "64"], "text", 64),
        real("programs", "xxh3", "xxHash: XXH3", ["hash", "128"], "text", 64),
        real("programs", "jsmn", "jsmn: a key's values", ["json", "city"], "json", 16),
        real("programs", "uthash", "uthash: the commonest words", ["words"], "text", 3),
        real("programs", "inflate", "stb_image: inflate", ["inflate"], "zlib", 3),
        real("programs", "deflate", "stb_image_write: deflate", ["deflate"], "text", 1),
        real("programs", "png", "stb_image: decode PNG", ["image"], "png", 3),
        real("programs", "jpeg", "stb_image: decode JPEG", ["image"], "jpeg", 3),
        real("programs", "lexer", "stb_c_lexer: split into tokens", ["lexer"], "text", 3),
        real("programs", "json_filter", "The json_filter sample",
             ["json_filter", "-p", "user.name", "level=error", "seconds>1.5"], "json", 8),
        real("programs", "csv_sum", "The csv_sum sample", ["csv_sum", "-g", "city", "amount"],
             "csv", 8),
    ]
    for row in programs:
        row.targets = {"at_most": 5, "set": "Real programs", "set_at_most": 2.5}

    others = [
        real("large", "duktape", "A large interpreter: Duktape", ["script", SCRIPT], "json", 0.5),
        real("floats", "double", "Soft double: parse and sum up", ["statistics"], "numbers", 3),
        real("floats", "float", "Soft float: stb_perlin's noise", ["noise"], "text", 0.5),
    ]

    loops = [downloaded("loops", f"loop-{loop}", f"Plain loop: {title}",
                        [loop, str(int(400 * share))], "text", 65536)
             for loop, title in LOOPS.items()]
    for row in loops:
        row.targets = {"at_most": 3, "set": "Ten plain loops", "set_at_most": 1.8}
    return programs + others + loops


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
    with given.open("wb") as file:
        subprocess.run(["./input", row.kind, str(row.size)], stdout=file, check=True)

    ours: list[float] = []
    theirs: list[float] = []
    for number in range(1 + rounds):
        sides = [(row.ours, ours), (row.theirs, theirs)]
        answers: set[bytes] = set()
        for command, samples in sides if number % 2 else reversed(sides):
            milliseconds, answer = take(command, given)
            samples.append(milliseconds)
            answers.add(answer)
        if len(answers) > 1 or b"" in answers:
            sys.exit(f"{row.name}: {row.ours} does not give the answer of {row.theirs}")

    return {"group": row.group, "name": row.name, "work": row.work, "baseline": row.baseline,
            "unit": "ms", "our_samples": ours[1:], "baseline_samples": theirs[1:],
            **row.targets}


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
        for row in chosen:
            print(json.dumps(measure(row, rounds, Path(directory, "input"))), flush=True)


if __name__ == "__main__":
    main()
