#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Writes files of vectors into the current directory, and lists searches of them.

A line is NAME|STATUS|MESSAGE|ARGUMENTS.  NAME.out has the expected output, and MESSAGE is a
regular expression for standard error.  The neighbours come from exact arithmetic, and the
digits of their scores from the manual's definition, in Python's floats.
"""

import gzip
import io
import math
import struct
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

METRICS: tuple[str, ...] = ("l2", "ip", "cosine")
random = np.random.default_rng(1)


def whole(vector: list[float]) -> list[int]:
    """Every binary32 is a multiple of 2 to the -149."""
    return [int(math.ldexp(x, 149)) for x in vector]


def exact_cost(metric: str, x: list[int], q: list[int]) -> Fraction | int:
    """A number that is lower for a nearer vector, with no rounding at all."""
    if metric == "l2":
        return sum((a - b) ** 2 for a, b in zip(x, q))
    product = sum(a * b for a, b in zip(x, q))
    if metric == "ip" or not product:
        return -product
    return Fraction(-product * abs(product), sum(a * a for a in x))


def defined_sum(terms: list[float]) -> float:
    """Sixteen partial sums, and then halves."""
    parts = [0.0] * 16
    for i, term in enumerate(terms):
        parts[i % 16] += term
    for half in 8, 4, 2, 1:
        parts = [parts[i] + parts[i + half] for i in range(half)]
    return parts[0]


def defined_score(metric: str, x: list[float], q: list[float]) -> float:
    """As in Documentation/knn.rst."""
    if metric == "l2":
        return defined_sum([(a - b) * (a - b) for a, b in zip(x, q)])
    product = defined_sum([a * b for a, b in zip(x, q)])
    if metric == "ip" or not product:
        return product
    norms = defined_score("ip", x, x) * defined_score("ip", q, q)
    return math.copysign(min(math.sqrt(product * product / norms), 1), product)


def digits(score: float) -> str:
    """The fewest, from 15 on, that give the score again."""
    return next(text for n in (15, 16, 17) if float(text := f"{score:.{n}g}") == score)


def answer(base: np.ndarray, queries: np.ndarray, metric: str, k: int) -> str:
    """What the command should print."""
    vectors = {i: x for i, x in enumerate(base.astype(float).tolist())
               if all(map(math.isfinite, x))}
    exact = {i: whole(x) for i, x in vectors.items()}
    lines = []
    for number, q in enumerate(np.atleast_2d(queries).astype("f4").astype(float).tolist()):
        query = whole(q)
        for _, i in sorted((exact_cost(metric, x, query), i) for i, x in exact.items())[:k]:
            lines.append(f"{number}\t{i}\t{digits(defined_score(metric, vectors[i], q))}\n")
    return "".join(lines)


def npy(array: np.ndarray, version: tuple[int, int] | None = None) -> bytes:
    """As NumPy saves it."""
    file = io.BytesIO()
    npy_format.write_array(file, array, version)
    return file.getvalue()


def npy_by_hand(header: str, array: np.ndarray) -> bytes:
    """As other programs do."""
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header.encode() + array.tobytes()


def vecs(array: np.ndarray) -> bytes:
    """An .fvecs file or its like."""
    return b"".join(struct.pack("<i", len(row)) + row.tobytes() for row in array)


def save(name: str, content: bytes) -> str:
    """Returns the name."""
    Path(name).write_bytes(content)
    return name


def case(name: str, words: str, output: str = "", message: str = "^$", status: int = 0) -> None:
    """Lists one."""
    save(f"{name}.out", output.encode())
    print(name, status, message, words, sep="|")


def search(name: str, base: np.ndarray, queries: np.ndarray, k: int, *, options: str = "",
           metrics: tuple[str, ...] = METRICS, message: str = "^$") -> None:
    """Lists a case for each metric."""
    files = f"{save(f'{name}.npy', npy(base))} {save(f'{name}-q.npy', npy(queries))}"
    for metric in metrics:
        case(f"{name}-{metric}", f"-k {k} -m {metric} {options} {files}",
             answer(base, queries, metric, k), message)


def normal(*shape: int) -> np.ndarray:
    """Of float32."""
    return random.standard_normal(shape, np.float32)


def arithmetic() -> None:
    """Each type and metric, and values at the edges."""
    small = "--chunk-size 4K"
    for dtype in "float32", "float16", "int8", "uint8":
        base = normal(300, 37) if "float" in dtype else random.integers(0, 256, (300, 37))
        search(dtype, base.astype(dtype), normal(6, 37), 7, options=small)

    halves = np.arange(65536, dtype="u2").view("f2").reshape(-1, 1)[::5]
    search("halves", halves, np.ones(1, "f4"), 20000, metrics=("ip",),
           message=f"left out {np.sum(~np.isfinite(halves))} of")
    ties = random.integers(-2, 3, (1500, 3)) * random.integers(1, 8, (1500, 1))
    search("ties", ties.astype("i1"), np.array([[1, 2, -1], [0, 3, 0]]), 200,
           options="--chunk-size 500")
    search("far", 4096 + normal(200, 20) / 64, 4096 + normal(2, 20) / 64, 5, metrics=("l2", "ip"))
    search("vast", normal(50, 20) * 5e37, normal(2, 20) * 5e37, 5)
    search("tiny", normal(50, 20) * 1e-42, normal(2, 20) * 1e-42, 5)
    search("widest", random.integers(0, 256, (3, 65536), "u1"), np.full(65536, 255, "u1"), 2,
           metrics=("l2",))
    search("many", normal(20, 4), normal(700, 4), 2, metrics=("l2",))
    search("all", random.integers(0, 256, (70000, 1), "u1"), np.array([77]), 1 << 40,
           metrics=("l2",))

    odd = normal(12, 5)
    odd[[1, 4, 11], [0, 2, 4]] = math.nan, math.inf, -math.inf
    odd[[2, 7]] = 0
    search("odd", odd, normal(2, 5), 100, message="left out 3 of 12 vectors")
    search("zero", normal(9, 5), np.zeros(5), 3, metrics=("cosine",), message="query 0 is all zeros")

    sparse = normal(2000, 32)
    sparse[100:1900] = 0
    search("sparse", sparse, normal(1, 32), 3, metrics=("l2",))


def layouts() -> None:
    """The same vectors, saved in many ways."""
    base, queries = random.integers(0, 100, (900, 6)), random.integers(0, 100, (3, 6))
    floats, expected = base.astype("f4"), answer(base, queries, "l2", 10)
    keys = "'descr': '<f4', 'fortran_order': False, 'shape': (900, 6)"
    save("q.npy", npy(queries))

    for name, content in {
            "base.npy": npy(floats), "base.fvecs": vecs(floats), "BASE.FVECS": vecs(floats),
            "base.bvecs": vecs(base.astype("u1")), "no-suffix": npy(floats),
            "version2.npy": npy(floats, (2, 0)), "version3.npy": npy(floats, (3, 0)),
            "axes.npy": npy(floats.reshape(900, 1, 6)),
            "unpadded.npy": npy_by_hand(f"{{{keys}}}", floats),
            "padded.npy": npy_by_hand(f"{{{keys}, }}{' ' * 9000}\n", floats),
            "python2.npy": npy_by_hand(
                '{u"shape":(900L,6L,),"fortran_order":False,"descr":"=f4"}\n', floats)}.items():
        case(name, f"--chunk-size 5000 {save(name, content)} q.npy", expected)

    forms = {f"{i}.npy": npy(queries.astype(dtype))
             for i, dtype in enumerate("<f2 >f2 >f4 <f8 >f8 i1 u1 >i2 <u2 <i4 >u8".split())}
    forms |= {"fortran.npy": npy(np.asfortranarray(queries)), ".fvecs": vecs(queries.astype("f4")),
              ".bvecs": vecs(queries.astype("u1")), ".ivecs": vecs(queries.astype("i4"))}
    for name, content in forms.items():
        case(f"q{name}", f"base.npy {save(f'q{name}', content)}", expected)
    search("rounded", floats, queries[0] / -7, 3, metrics=("ip",), message="rounded to float32")


def mistakes() -> None:
    """Files that must be refused, and the cause that the message names."""
    base = normal(900, 6)
    good, archive = npy(base), io.BytesIO()
    np.savez(archive, base)
    for name, content, message in [
            ("f8.npy", npy(base.astype("f8")), "holds float64.*astype"),
            ("i8.npy", npy(base.astype("i8")), "holds int64"),
            ("big.npy", npy(base.astype(">f4")), "big-endian"),
            ("fortran.npy", npy(np.asfortranarray(base)), "Fortran order"),
            ("complex.npy", npy(base.astype("c8")), "dtype is '<c8'"),
            ("objects.npy", npy(base.astype(object)), "pickled"),
            ("fields.npy", npy(np.zeros(3, "i4,f4")), "named fields"),
            ("cube.npy", npy(base.reshape(30, 30, 6)), "3 axes"),
            ("scalar.npy", npy(np.array(1, "f4")), "single number"),
            ("wide.npy", npy(np.zeros((1, 65537), "i1")), "dimension 65537"),
            ("thin.npy", npy(base[:, :0]), "dimension 0"),
            ("none.npy", npy(base[:0]), "no vectors"),
            ("empty.npy", b"", "it is empty"),
            ("magic.npy", good[:7], "inside its header"),
            ("header.npy", good[:50], "inside its header"),
            ("short.npy", good[:-1], "after 899 of its 900 vectors"),
            ("huge.npy", good.replace(b"(900, 6), }" + b" " * 16, b"(%d, 6), }" % (1 << 62)),
             f"after 900 of its {1 << 62} vectors"),
            ("twice.npy", good * 2, "21728 bytes follow"),
            ("future.npy", good[:6] + b"\4" + good[7:], "version 4.0"),
            ("damaged.npy", good.replace(b"shape", b"shapf"), "header is damaged"),
            ("base.npz", archive.getvalue(), "zip archive"),
            ("base.npy.gz", gzip.compress(good), "gzip"),
            ("base.csv", b"1,2,3\n", "name does not end in"),
            ("base.ivecs", vecs(base.astype("i4")), "holds int32"),
            ("empty.fvecs", b"", "no vectors"),
            ("three.fvecs", b"\6\0\0", "3 bytes into vector 0"),
            ("short.fvecs", vecs(base)[:-5], "23 bytes into vector 899"),
            ("swapped.fvecs", b"\0\0\0\6" + bytes(24), "starts with 100663296"),
            ("joined.fvecs", vecs(base) + vecs(normal(50, 8)), "vector 900 has dimension 8, not 6"),
            ("other.npy", npy(normal(5, 7)), "dimension 6, but the vectors of .* have 7")]:
        case(f"bad-{name}", f"{save(f'bad-{name}', content)} q.npy", "", message, 1)

    # Their sizes are those of whole vectors, so it takes the device to notice
    for name, middle, found in ("changed", vecs(normal(1, 13)), 13), ("hole", bytes(28 * 600), 0):
        file = save(f"{name}.fvecs", vecs(base) + middle + vecs(base))
        case(name, f"--chunk-size 4K {file} q.npy", "", f"vector 900 has dimension {found}, not 6", 4)

    for name, content, message in [
            ("nan.npy", npy(np.array([0, 1, 2, math.nan, 4, 5])), "element 3 of query 0 is a NaN"),
            ("large.npy", npy(np.full(6, 1e39)), "too large for float32"),
            ("none.npy", npy(np.array([])), "no queries"),
            ("column.npy", npy(normal(6, 1)), "transposed"),
            ("changed.fvecs", vecs(base[:2]) + vecs(normal(1, 13)), "vector 2 has dimension 13")]:
        case(f"bad-q-{name}", f"base.npy {save(f'bad-q-{name}', content)}", "", message, 1)

    case("missing", "missing.npy q.npy", "", "No such file", 1)
    case("directory", ". q.npy", "", "not a regular file", 1)
    case("no-k", "-k 0 base.npy q.npy", "", "must not be 0", 2)
    case("no-metric", "-m dot base.npy q.npy", "", "l2, ip or cosine", 2)


if __name__ == "__main__":
    arithmetic()
    layouts()
    mistakes()
