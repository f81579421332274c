#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Prints C with what large programs have: a big switch, many function pointers, deep calls."""

HANDLERS: int = 512
LEVELS: int = 128
CASES: int = 512


def main() -> None:
    """The result depends on the first parameter, and on every part."""
    print('#include "corpus/corpus.h"\nstatic u64 cell[64];')
    for n in range(HANDLERS):
        print(f"static u64 handler{n}(u64 x) {{ return cell[x % 64] += x * {2 * n + 1}; }}")
    names = ", ".join(f"handler{n}" for n in range(HANDLERS))
    print(f"static u64 (*const handlers[])(u64 x) = {{ {names} }};")

    print(f"static noinline u64 level0(u64 x) {{ return handlers[x % {HANDLERS}](x >> 9); }}")
    for n in range(1, LEVELS + 1):
        print(f"static noinline u64 level{n}(u64 x) {{ return mix(level{n - 1}(x + {n}), x); }}")

    print("u64 csd_main(const struct csd_context *ctx) {",
          "u64 state = ctx->param[0], x = 1;",
          "for (int i = 0; i < 64; i++) cell[i] = draw(&state);",
          "for (int i = 0; i < 5000; i++) {",
          f"switch (draw(&state) % {CASES + 8}) {{", sep="\n")
    for n in range(CASES):
        value = f"x * {n + 3} + cell[{n % 64}]" if n % 16 else f"handlers[x % {HANDLERS}](x + {n})"
        print(f"case {n}: x = {value}; break;")
    print(f"default: x = level{LEVELS}(x); }}",
          "x = mix(x, i); }",
          "return mix(x, digest(cell, sizeof(cell))); }", sep="\n")


if __name__ == "__main__":
    main()
