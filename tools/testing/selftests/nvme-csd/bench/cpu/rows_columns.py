# SPDX-License-Identifier: GPL-2.0
"""The rows of the column filter and aggregate, against loops that only move the bytes."""

from contest import BEYOND_CACHE, IN_CACHE, Contest

# What is done, the bytes in a record and in a column, and the percentage that is selected
QUERIES: list[tuple[str, int, int, int]] = [
    ("aggregate", 4, 4, 50), ("aggregate", 16, 8, 50), ("aggregate", 100, 4, 50),
    ("aggregate", 1, 1, 50), ("count", 4, 4, 50),
    ("filter", 4, 4, 1), ("filter", 24, 8, 1), ("filter", 4, 4, 50),
]


def contest(query: tuple[str, int, int, int], size: int, volume: float) -> Contest:
    """Only the rows beyond the cache measure memory, and so have the target."""
    work, record, width, percent = query
    passes = max(1, int(volume / size))
    args = [*map(str, query), str(passes)]
    where = "cache" if size == IN_CACHE else "memory"
    return Contest("columns", f"column-{work}-{record}-{percent}-{where}",
                   f"Column {work}: {width} of {record} bytes, {percent}%, in {where}",
                   ["./columns", "ours", *args], ["./columns", "read", *args], "bandwidth",
                   ["./columns", "random", str(size)],
                   rival=("bandwidth, prefetched", ["./columns", "prefetch", *args]),
                   volume=size * passes, targets={"at_least": 0.8} if where == "memory" else {})


def rows(share: float) -> list[Contest]:
    """The rows, in the order of the table."""
    volume = 2 * BEYOND_CACHE * share
    return ([contest(query, int(BEYOND_CACHE * share), volume) for query in QUERIES] +
            [contest(query, IN_CACHE, volume) for query in (QUERIES[0], QUERIES[1], QUERIES[5])])
