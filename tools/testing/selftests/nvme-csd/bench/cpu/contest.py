# SPDX-License-Identifier: GPL-2.0
"""What a row of "make bench-native" is."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field

MB: int = 1000000

# Sizes of data that stay in one core's cache, and that no CPU's caches hold
IN_CACHE: int = 512 << 10
BEYOND_CACHE: int = 256 << 20


@dataclass
class Contest:
    """One row.

    Each side is a command, run in the build directory.  It reads what make_input has
    printed from standard input, writes its answer to standard output, and ends standard
    error with its CPU seconds, which timer.c does for it.  The rival is a second baseline
    and its command; the table shows the better one.  If volume gives the bytes that a side
    works through, the row is a rate instead of a time.  targets has fields of report.py's Row.
    """

    group: str
    name: str
    work: str
    ours: list[str]
    theirs: list[str]
    baseline: str
    make_input: list[str]
    rival: tuple[str, list[str]] | None = None
    volume: int = 0
    agree: Callable[[bytes, bytes], bool] = operator.eq
    targets: dict[str, str | float] = field(default_factory=dict)


def made_up(kind: str, size: float) -> list[str]:
    """The command that prints that many bytes, of a kind that libc/input.c makes."""
    return ["./input", kind, str(int(size))]
