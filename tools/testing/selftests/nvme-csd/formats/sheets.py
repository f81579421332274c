#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: sheets.py IMAGE DIRECTORY

Makes an ext4 image of CSV files.  For each file in its good/, the directory gets one of
that name with the offsets where Python's csv module says that records end.
"""

import csv
import io
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from image import make_image

BOM = "\xef\xbb\xbf"
SIZE = 12000
BITS = ["a", "12,5", "word ", '"', '""', "\n", "\n", "\r\n", "\r", ",", ";", "\t", "|", ":",
        '","', '"\n"', "\xc3\xa9"]

rng = random.Random(1)


def field() -> str:
    return "".join(rng.choices(BITS, k=rng.choice([0, 1, 3, 30])))


def sheet(separator: str = ",", ending: str = "\r\n", quoting: int = csv.QUOTE_MINIMAL) -> str:
    """Only with CR LF as its line end does the writer quote fields that have either."""
    rows = ["".join(['"two\nlines"', separator, "b", ending])]
    while sum(map(len, rows)) < SIZE:
        row = io.StringIO()
        csv.writer(row, delimiter=separator, quoting=quoting).writerow([field(), field(), 7])
        rows.append(row.getvalue()[:-2] + ending)
    return "".join(rows)


def good_files() -> dict[str, tuple[str, str]]:
    long_field = "x,1\n" * 300
    return {
        "comma": (",", sheet(ending="\n")),
        "crlf": (",", sheet()),
        "cr": (",", sheet(ending="\r")),
        "all-quoted": (",", sheet(quoting=csv.QUOTE_ALL)),
        "semicolon": (";", sheet(";")),
        "tab": ("\t", sheet("\t")),
        "bar": ("|", sheet("|")),
        "mark": (",", BOM + f'"{long_field}",b\r\n' + sheet()),
        "declared": (":", BOM + "sep=:\r\n" + sheet(":")),
        "title": (";", "Orders, by day\r\n\r\n" + sheet(";")),
        "inches": (",", "name,size\n" + '5" disk,1\n"a\nb",2\n' * 600),
        "unended": (",", sheet()[:-2]),
        "long-record": (",", sheet() + f'a,"{long_field * 30}"\r\n' + sheet()),
        "aligned": (",", ('"' + "a\n" * 29 + 'b",1\n') * 200),
        "split-crlf": (",", "\n" + ("a" * 62 + "\r\n") * 200),
        "empty": (",", ""),
        # Only these three need --separator
        "named-colon": (":", sheet(":")),
        "named-both": (",", 'a;"b","c\nd"\n' * 800),
        "named-comma": (",", 'a;"b,1\n"c\nd",2\n' * 800),
    }


def record_ends(text: str, separator: str) -> Iterator[int]:
    """The reader takes no line before it needs it."""
    start = len(BOM) if text.startswith(BOM) else 0
    file = io.StringIO(text[start:], newline="")
    for _ in csv.reader(iter(file.readline, ""), delimiter=separator):
        yield start + file.tell()


def main(image: Path, ends: Path) -> None:
    ends.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as top:
        Path(top, "good").mkdir()
        for name, (separator, text) in good_files().items():
            Path(top, "good", name).write_bytes(text.encode("latin-1"))
            (ends / name).write_text("".join(f"{end}\n" for end in record_ends(text, separator)))

        Path(top, "unclosed").write_text('a,1\n"b,2\n' + "c,3\n" * 300000)
        Path(top, "utf-16").write_text("a,1\n", encoding="utf-16")
        Path(top, "gzip").write_bytes(b"\x1f\x8b\x08\0")
        make_image(top, image, "4M")


main(Path(sys.argv[1]), Path(sys.argv[2]))
