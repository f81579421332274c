# SPDX-License-Identifier: GPL-2.0
"""The hash and codec programs, against the fastest libraries of Debian."""

import functools
import operator
import subprocess
from collections.abc import Callable

from contest import BEYOND_CACHE, IN_CACHE, Contest

# The most by which the sizes of two frames may differ
ALIKE: float = 0.01


def same_content(tool: str) -> Callable[[bytes, bytes], bool]:
    """Two frames agree if the tool decodes them to the same, and they are alike in size."""
    @functools.lru_cache(maxsize=1)
    def agree(ours: bytes, theirs: bytes) -> bool:
        one, other = (subprocess.run([tool, "-dc"], input=frame, stdout=subprocess.PIPE,
                                     check=True).stdout for frame in (ours, theirs))
        return one == other and abs(len(ours) / len(theirs) - 1) <= ALIKE
    return agree


def contests(place: str, size: int, share: float) -> list[Contest]:
    """The rows for one size of content.  Those that have the same input come together."""
    def row(name: str, title: str, peer: str, megabytes: int, packer: str = "cat") -> Contest:
        passes = max(1, int(share * (megabytes << 20) / size))
        packs = name in ("lz4", "zstd")
        args = [name, str(size + size // 64), str(passes), "all" if packs else "sum"]
        return Contest("codecs", f"{name}-{place}", f"{title}, {amount}",
                       ["./codec-ours", *args], ["./codec-peer", *args], peer,
                       ["sh", "-c", f"./input json {size} | head -c {size} | {packer}"],
                       rival=("ISA-L", ["./codec-peer", "igzip", *args[1:]])
                       if name == "gunzip" else None,
                       volume=passes * size,
                       agree=same_content(name) if packs else operator.eq)

    amount = f"{size >> 20} MiB" if size >> 20 else f"{size >> 10} KiB"
    return [
        row("crc32c", "CRC-32C", "ISA-L", 2048),
        row("xxh64", "XXH64", "xxHash", 1024),
        row("sha256", "SHA-256", "OpenSSL", 128),
        row("lz4", f"LZ4 compress, sizes within {ALIKE:.0%}", "liblz4", 64),
        row("zstd", f"zstd compress, sizes within {ALIKE:.0%}", "libzstd", 32),
        row("unlz4", "LZ4 decompress", "liblz4", 128, "lz4 -c"),
        row("unzstd", "zstd decompress", "libzstd", 128, f"zstd -c --stream-size={size}"),
        row("gunzip", "gzip decompress", "libdeflate", 64, "gzip -c"),
    ]


def rows(share: float) -> list[Contest]:
    """Every row of this file."""
    return contests("cache", IN_CACHE, share) + contests("memory", int(BEYOND_CACHE * share), share)
