#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The rows of nearest neighbours, beside FAISS.  As a command, it prints their input."""

import math
import sys
from itertools import product
from pathlib import Path

from contest import BEYOND_CACHE, IN_CACHE, Contest

K: int = 10
BATCH: int = 100
SIZES: dict[str, int] = {"float32": 4, "int8": 1}

# Each metric has a dimension that is usual with it, and a name for the table
METRICS: dict[str, tuple[int, str]] = {
    "l2": (128, "L2"), "ip": (768, "inner product"), "cosine": (384, "cosine")}


def blas_settings() -> list[str]:
    """One thread, and the best kernels, which OpenBLAS misses on a CPU newer than itself."""
    flags = set(Path("/proc/cpuinfo").read_text(encoding="ascii").split())
    core = "SkylakeX" if "avx512vl" in flags else "Haswell" if "avx2" in flags else None
    return ["OPENBLAS_NUM_THREADS=1"] + ([f"OPENBLAS_CORETYPE={core}"] if core else [])


def agree(ours: bytes, theirs: bytes) -> bool:
    """FAISS rounds to binary32 as it goes, so it may swap neighbours that nearly tie."""
    mine, other = ([line.split() for line in text.splitlines()] for text in (ours, theirs))
    scores = {(query, index): float(score) for query, index, score in mine}
    last = {query: float(score) for query, _, score in mine}
    return len(mine) == len(other) and all(
        a[0] == b[0] and math.isclose(float(a[2]), float(b[2]), rel_tol=1e-5) and
        math.isclose(scores.get((b[0], b[1]), last[b[0]]), float(a[2]), rel_tol=1e-5)
        for a, b in zip(mine, other))


def row(kind: str, metric: str, queries: int, cached: bool, share: float) -> Contest:
    """Beyond the cache, int8 has half the bytes, since FAISS takes four times as many."""
    dimension, title = METRICS[metric]
    size = IN_CACHE if cached else int(BEYOND_CACHE * share) // (2 if kind == "int8" else 1)
    vectors = size // (dimension * SIZES[kind])
    repeats = max(1, int(share * (1.2e8 if queries == 1 else 2e7) / (vectors * dimension)))
    task = [kind, metric, *map(str, (dimension, queries, K, repeats))]
    faiss = ["env", *blas_settings(), "./knn-faiss"]

    rival = None
    if queries == 1 and (kind, metric) == ("int8", "l2"):
        rival = ("FAISS, 8-bit codes", [*faiss, "bytes", *task])
    elif queries == 1:
        rival = ("FAISS, flat by BLAS", [*faiss, "blas", *task])
    return Contest(
        "knn", f"knn-{kind}-{metric}-{queries}-{'cache' if cached else 'memory'}",
        f"Nearest {K} by {title}, {kind} x {dimension}, "
        f"{'1 query' if queries == 1 else f'{queries} queries'}, "
        f"{'in' if cached else 'beyond'} cache",
        ["./knn-ours", *task], [*faiss, "flat", *task], "FAISS, flat",
        [sys.executable, __file__, kind, *map(str, (dimension, queries, vectors))],
        rival, repeats * vectors * dimension * SIZES[kind], agree, {"at_least": 0.8})


def rows(share: float) -> list[Contest]:
    """Each type and metric, for one query and for a batch, in the cache and beyond it."""
    return [row(*choice, share) for choice in product(SIZES, METRICS, (1, BATCH), (True, False))]


def print_input(kind: str, dimension: int, queries: int, vectors: int) -> None:
    """The queries as float32, and then the vectors; all are normally distributed."""
    import numpy

    random = numpy.random.default_rng(1)
    for count, dtype in (queries, "float32"), (vectors, kind):
        for start in range(0, count, 4096):
            part = random.standard_normal((min(4096, count - start), dimension), numpy.float32)
            if kind == "int8":
                part = (40 * part).round().clip(-128, 127)
            sys.stdout.buffer.write(part.astype(dtype).tobytes())


if __name__ == "__main__":
    print_input(sys.argv[1], *map(int, sys.argv[2:]))
