#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: compare.py DIRECTORY SEED CASES COMMAND...

Runs COMMAND and GNU grep with random patterns, options and files in DIRECTORY, and
compares their output, messages and exit status.  COMMAND gets small chunks, and some of
its files compressed.  A case that differs is printed, and its files stay.
"""

import gzip
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from patterns import WORDS, Patterns

GNU_GREP = os.environ.get("CSD_GNU_GREP", "grep")
INVALID = [b"\xff", b"\xc3", b"\x80", b"\xe2\x82"]
COLORS = ["sl=1;37:cx=2:mt=4", "ms=:mc=5:ne", "rv:sl=7:cx=33:fn=:se=1", "ln=1:bn=x:se=2"]
OUTPUT_OPTIONS = {
    "-v": 20, "-c": 12, "-l": 4, "-L": 4, "-q": 2, "-o": 20, "-n": 30, "-b": 20, "-H": 8, "-h": 5,
    "-s": 4, "-Z": 4, "-T": 5, "-a": 15, "-I": 8, "-z": 6, "--color=always": 15,
    "--line-buffered": 2, "--label=in": 3, "--group-separator===": 4, "--no-group-separator": 2,
}


@dataclass
class Case:
    words: list[bytes] = field(default_factory=list)
    env: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    stdin: str | None = None

    def has(self, *options: str) -> bool:
        return any(option.encode() in self.words for option in options)


def make_text(rng: random.Random, case: Case) -> bytes:
    words = [word.encode() for word in rng.sample(WORDS, rng.randint(2, len(WORDS)))]
    if rng.random() < 0.5:
        words = [word for word in words if word.isascii()] or [b"a"]
    if rng.random() < 0.2:
        words += rng.sample(INVALID, 2)
    if rng.random() < 0.12:
        words.append(b"\0")
    ends = rng.choice([[b"\n"]] * 6 + [[b"\r\n"], [b"\n", b"\r\n"]])
    if case.has("-z"):
        ends = [b"\0", b"\0", b"\n"]

    def line() -> bytes:
        return b"".join(rng.choices(words, k=rng.choice([0, 1, 1, 2, 3, 5, 9]))) + rng.choice(ends)

    dull = rng.choice([0, 0, 0.9])
    text = b"".join(b"=====~" + ends[0] if rng.random() < dull else line()
                    for _ in range(rng.choice([0, 1, 3, 20, 60, 200])))
    return text[:-1] if rng.random() < 0.2 else text


def make_case(rng: random.Random) -> Case:
    case = Case(env={"LC_ALL": rng.choice(["C", "C.UTF-8"])})
    options = [option for option, share in OUTPUT_OPTIONS.items() if rng.random() < share / 100]
    for letter in "ABCm":
        if rng.random() < 0.12:
            options.append(f"-{letter}{rng.choice([0, 1, 1, 2, 3, 12])}")
    if rng.random() < 0.03:
        options.append(f"-{rng.choice([1, 2, 10])}")
    if rng.random() < 0.3:
        case.env["GREP_COLORS"] = rng.choice(COLORS)
    case.words = [option.encode() for option in options]
    case.words += Patterns(rng).arguments()

    for number in range(rng.choice([1, 1, 1, 2, 3, 8])):
        case.files[f"f{number}"] = make_text(rng, case)
    operands = list(case.files)
    if rng.random() < 0.05:
        operands.insert(rng.randrange(len(operands)), rng.choice(["missing", "."]))
    if rng.random() < 0.08:
        case.stdin = operands.pop()
        operands += ["-"] if operands else []
    case.words += [operand.encode() for operand in operands]
    return case


def run(command: list[str], case: Case, directory: Path) -> tuple[int, bytes, bytes]:
    with open(directory / case.stdin if case.stdin else os.devnull, "rb") as stdin:
        done = subprocess.run(command + case.words, stdin=stdin, capture_output=True,
                              cwd=directory, env=os.environ | case.env, check=False)
    return done.returncode, done.stdout, done.stderr


def disguise(rng: random.Random, case: Case, directory: Path) -> list[str]:
    """Changes what must make no difference, and returns more options of that kind."""
    is_real = "CSD_REAL_DEVICE" in os.environ
    for name, text in case.files.items():
        # -T pads to the width of a file's size.  See grep.rst for context after invalid text.
        has_stray = text.decode(errors="ignore").encode() != text and any(
            re.match(rb"-[AC0-9]", word) for word in case.words)
        if rng.random() < 0.15 and not case.has("-T") and not has_stray:
            cut = rng.randint(0, len(text))
            (directory / name).write_bytes(gzip.compress(text[:cut]) + gzip.compress(text[cut:]))
        if rng.random() < 0.1:
            (directory / name).chmod(0o1644)
    if rng.random() < 0.1:
        case.env[rng.choice(["CSD_FAIL_AT", "CSD_SPOIL_AT"])] = str(rng.randint(1, 6))

    longest = max(map(len, case.files.values()))
    chunk = max(rng.choice([16, 17, 40, 100, 333, 1000, 5000]), longest // (12 if is_real else 999))
    options = [f"--chunk-size={chunk}"] if rng.random() < 0.8 else []
    return options + (["--device-only"] if is_real else [])


def agree(rng: random.Random, command: list[str], directory: Path) -> bool:
    case = make_case(rng)
    directory.mkdir()
    for name, text in case.files.items():
        (directory / name).write_bytes(text)
    expected = run([GNU_GREP], case, directory)
    ours = command + disguise(rng, case, directory)
    got = run(ours, case, directory)

    # GNU grep may crash or run into PCRE2's limits on a line that the device rules out
    if got == expected or expected[0] < 0 or b"PCRE" in expected[2]:
        shutil.rmtree(directory)
        return True
    settings = [f"{name}={value}" for name, value in case.env.items()]
    print(f"cd {directory}; env", ascii(shlex.join(settings + ours[len(command):] +
                                                   [os.fsdecode(word) for word in case.words])),
          f"<{case.stdin}" if case.stdin else "")
    for theirs, mine in zip(expected, got):
        if theirs != mine and isinstance(mine, bytes):
            start = max(len(os.path.commonprefix([theirs, mine])) - 30, 0)
            theirs, mine = theirs[start:start + 90], mine[start:start + 90]
        if theirs != mine:
            print(f"  GNU grep: {theirs!r}\n  ours:     {mine!r}")
    return False


def main() -> int:
    directory, seed, count, *command = sys.argv[1:]
    wrong = 0
    for number in range(int(count)):
        rng = random.Random(f"{seed} {number}")
        wrong += not agree(rng, command, Path(directory) / f"{seed}-{number}")
    print(f"{wrong} of {count} cases differ, with seed {seed}")
    return wrong > 0


if __name__ == "__main__":
    sys.exit(main())
