# SPDX-License-Identifier: GPL-2.0
"""The line filter and the pattern search, which select the matching lines of a log."""

import subprocess
from pathlib import Path

from contest import BEYOND_CACHE, IN_CACHE, Contest

RIPGREP: str = str(Path(__file__).parent / "search" / "ripgrep.py")

REGEXES: dict[str, tuple[str, str]] = {
    "address": ("IP address", r"[0-9]{1,3}\.[0-9]{1,3}\.[0-9]{1,3}\.[0-9]{1,3}"),
    "status": ("status 5xx", r'HTTP/1\.[01]" 5[0-9]{2} '),
    "error": ("ERROR.*timeout", r"ERROR.*timeout"),
    "time": ("timestamp", r"[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}"),
    "uuid": ("UUID", r"[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}"),
    "choice": ("alternation", r"(ERROR|WARN|FATAL) .*(refused|denied|reset)"),
    "slow": ("a number's range", r"took=[0-9]{4,}ms$"),
    "bare": ("no literal", r"[a-z]{12}[^a-z]"),
}


def listed(kind: str, count: int) -> list[str]:
    """Some of what the log may have."""
    return subprocess.run(["search/logs", kind, str(count)], check=True, text=True,
                          stdout=subprocess.PIPE).stdout.split()


def searches() -> list[tuple[str, str, float, list[str]]]:
    """The name, work, target and arguments of each."""
    return [
        ("filter", "Line filter", 1, ["Fl", "timeout"]),
        ("literal", "One literal", 1, ["F", "Failed password"]),
        ("case", "One literal, case-blind", 1, ["Fi", "timeout"]),
        *((f"names{count}", f"{count:,} names", 0.8, ["F", "denied", *listed("names", count - 1)])
          for count in (10, 100, 1000)),
        ("addresses1000", "1,000 addresses", 0.8, ["F", *listed("addresses", 1000)]),
        *((name, f"Regex: {work}", 0.8, ["E", regex]) for name, (work, regex) in REGEXES.items()),
    ]


def rows(share: float) -> list[Contest]:
    """Each search in the cache, and then each beyond it."""
    result = []
    for place, size, passes in (("cache", IN_CACHE, int(100 * share)),
                                ("memory", int(BEYOND_CACHE * share), 1)):
        for name, work, target, arguments in searches():
            task = [str(passes), *arguments]
            result.append(Contest(
                "search", f"search-{name}-{place}", f"{work}, in {place}",
                ["search/ours", *task], ["search/hyperscan", *task], "Hyperscan",
                ["search/logs", "text", str(size)], rival=("ripgrep", [RIPGREP, *task]),
                volume=size * passes, targets={"at_least": target}))
    return result
