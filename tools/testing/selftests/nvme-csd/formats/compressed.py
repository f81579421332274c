#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: compressed.py IMAGE >LIST

Makes an ext4 image of compressed files.  Each line of the list says what gzip, zstd or
lz4 makes of a file:

    NAME PROGRAM good|garbage|bad MD5-OF-THE-OUTPUT
"""

import hashlib
import os
import random
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

from image import make_image

KIB = 1024
MIB = 1024 * KIB
TOOLS = {".gz": ("gzip", "gunzip"), ".zst": ("zstd", "unzstd"), ".lz4": ("lz4", "unlz4")}
SKIPPABLE = struct.pack("<II", 0x184D2A5B, 5000) + bytes(5000)

rng = random.Random(1)


def text(size: int) -> bytes:
    words = [b"%x" % rng.getrandbits(24) for _ in range(300)] + [b"ERROR"]
    lines = (b" ".join(rng.choices(words, k=9)) + b"\n" for _ in range(size // 50))
    return b"".join(lines)[:size]


def pack(command: str, data: bytes) -> bytes:
    """A command with $F gets a file, whose size it then puts in the header."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        return subprocess.run(command, shell=True, input=data, stdout=subprocess.PIPE,
                              env=os.environ | {"F": file.name}, check=True).stdout


def with_all_fields(data: bytes) -> bytes:
    """RFC 1952 2.3: FTEXT, FHCRC, FEXTRA, FNAME and FCOMMENT"""
    header = b"\x1f\x8b\x08\x1f" + bytes(6) + struct.pack("<H", 9000) + rng.randbytes(9000)
    header += b"n" * 5000 + b"\0" + b"a comment\0"
    return header + struct.pack("<H", zlib.crc32(header) & 0xFFFF) + pack("gzip", data)[10:]


def flip(data: bytes, at: int) -> bytes:
    changed = bytearray(data)
    changed[at] ^= 0x10
    return bytes(changed)


def corpus() -> dict[str, bytes]:
    plain = text(150 * KIB) + rng.randbytes(70 * KIB) + bytes(80 * KIB)
    short = text(3000)
    far = rng.randbytes(100 * KIB)
    gz, zst, lz4 = (pack(tool, plain) for tool in ("gzip", "zstd", "lz4 -q -B4"))
    member = pack("gzip", short)
    fields = with_all_fields(short)

    files = {
        "fields.gz": fields,
        "named.gz": pack("gzip -9c $F", plain),
        "members.gz": member + pack("gzip", b"") + gz + fields + member * 20,
        "padded.gz": member + bytes(10000),
        "one-zero.gz": member + bytes(1),
        "garbage.gz": member + b"garbage",
        "member-after-zeros.gz": member + bytes(5000) + member,
        "one-byte-more.gz": member + b"x",
        "magic-alone.gz": member + b"\x1f\x8b",
        "header-sum.gz": flip(fields, 100),
        "wrong-size.gz": flip(member, -2),
        "level-19.zst": pack("zstd -19c $F", plain),
        "fast.zst": pack("zstd --fast=5 --no-check", plain),
        "frames.zst": SKIPPABLE + zst + pack("zstd", b"") + SKIPPABLE +
                      pack("zstd -c $F", short) * 20 + SKIPPABLE,
        "junk.zst": zst + b"junk",
        "linked.lz4": pack("lz4 -q -B4 -BD -BX", plain),
        "tiny-blocks.lz4": pack("lz4 -q -B1000 -BD", plain),
        "sized.lz4": pack("lz4 -c --content-size --no-frame-crc $F", plain),
        "frames.lz4": SKIPPABLE + pack("lz4 -l", plain) + lz4 + pack("lz4 -l", short) +
                      SKIPPABLE + pack("lz4 -l", short),
        "large/long.zst": pack("zstd --long=27", far + bytes(9 * MIB) + far),
        "large/wide.zst": pack("zstd --long=28", short),
        "large/legacy.lz4": pack("lz4 -l", bytes(8 * MIB) + plain),
        "large/zeros.gz": pack("gzip", bytes(8 * MIB)),
        "large/zeros.zst": pack("zstd", bytes(64 * MIB)),
        "large/zeros.lz4": pack("lz4", bytes(9 * MIB)),
        "large/text.gz": pack("gzip -1", text(3 * MIB)),
        "large/empty-blocks.gz": member[:10] + b"\x02\x08\x20\x80\x00" * 200000 + member[10:],
    }
    for suffix, whole in (".gz", gz), (".zst", zst), (".lz4", lz4):
        files["whole" + suffix] = whole
        files["nothing" + suffix] = pack(TOOLS[suffix][0], b"")
        files["cut" + suffix] = whole[:len(whole) * 9 // 10]
        files["cut-trailer" + suffix] = whole[:-1]
        files["damaged" + suffix] = flip(whole, len(whole) * 3 // 4)
    return files


def judge(name: str, path: Path) -> str:
    tool, program = TOOLS[path.suffix]
    done = subprocess.run([tool, "-dc", path], capture_output=True, check=False)
    verdict = "bad" if done.returncode else "good"
    if b"trailing garbage ignored" in done.stderr:
        verdict = "garbage"
    return f"{name} {program} {verdict} {hashlib.md5(done.stdout).hexdigest()}"


def main(image: Path) -> None:
    with tempfile.TemporaryDirectory() as top:
        Path(top, "large").mkdir()
        Path(top, "plain").write_bytes(text(5000))
        Path(top, "empty").touch()
        for name, data in corpus().items():
            Path(top, name).write_bytes(data)
            print(judge(name, Path(top, name)))
        make_image(top, image, "8M")


main(Path(sys.argv[1]))
