# SPDX-License-Identifier: GPL-2.0
"""The rows of downloaded programs."""

from contest import MB, Contest, made_up

LOOPS: dict[str, str] = {
    "count_byte": "count a byte", "histogram": "histogram", "column_sum": "sum a text column",
    "substring": "substring search", "heap_sort": "heap sort", "table_crc": "table CRC",
    "word_count": "word count", "filter_sum": "filter and sum", "hash_set": "hash set",
    "matrix_product": "matrix product",
}

SCRIPT: str = 'function (line) { var o = JSON.parse(line); return o.user.name + " " + o.id; }'


def downloaded(group: str, name: str, work: str, command: list[str], kind: str,
               size: float) -> Contest:
    """A program as the kernel has compiled it, against the same source built for this CPU."""
    program, *args = command
    return Contest(group, name, work, ["./play", f"programs/{program}.o", *args],
                   [f"programs/{program}.native", *args], "clang -O2", made_up(kind, size))


def rows(share: float) -> list[Contest]:
    """The rows, in the order of the table."""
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
