# SPDX-License-Identifier: GPL-2.0
"""Random patterns for compare.py, over the words that its files are made of."""

import os
import random

WORDS = ["a", "b", "c", "ab", "abc", "A", "B", "is", "IS", "k", "K", "foo", "Foo", "bar", "error",
         "x", "_", "0", "1", "42", " ", " ", " ", "\t", ".", "-", ",", "*", "+", "(", ")", "[", "]",
         "{", "^", "$", "\\", "|", "é", "É", "ß", "ſ", "ı", "\u212a", "я", "Я", "σ", "ς", "€", "𝒜"]
MEMBERS = ["a", "b", "A", "s", "k", "_", " ", ".", "*", "é", "Я", "€", "a-c", "A-Z", "a-z", "0-9",
           "0-4", " -/", "X-b", "[:alpha:]", "[:upper:]", "[:lower:]", "[:digit:]", "[:space:]",
           "[:punct:]", "[:alnum:]"]
PERL_ATOMS = [r"\d", r"\D", r"\h", r"\x41", r"\xe9", r"\t", r"[\w.]", r"[^\d\s]", r"[^\W]", r"\pL",
              r"\Qa.\E", "(?i)", r"\K", r"\A", r"\z", r"\Z", "(?s)", "(?x) a"]
PERL_GROUPS = ["?:", "?i:", "?>", "?=", "?!", "?-i:"]


class Patterns:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.repeats = 0
        self.syntax = rng.choice(["-G", "-G", "-E", "-E", "-E", "-F", "-P"])
        self.groups = 0

    def operator(self, text: str) -> str:
        return "\\" + text if self.syntax == "-G" else text

    def word(self) -> str:
        special = {"-F": "", "-G": "$*.[\\^"}.get(self.syntax, "$*.[\\^()+?{|")
        return "".join("\\" + c if c in special else c for c in self.rng.choice(WORDS))

    def bracket(self) -> str:
        members = "".join(self.rng.sample(MEMBERS, self.rng.randint(1, 3)))
        start = self.rng.choice(["", "", "", "^", "^", "]", "^]"])
        return "[" + start + members + self.rng.choice(["", "", "", "-"]) + "]"

    def group(self, depth: int) -> str:
        kind = ""
        if self.syntax == "-P" and self.rng.random() < 0.5:
            kind = self.rng.choice(PERL_GROUPS)
        inside = self.choice(depth + 1)
        self.groups += not kind
        return self.operator("(") + kind + inside + self.operator(")")

    def repetition(self) -> str:
        counts = self.rng.choice(["2", "0", "1,", "2,", ",2", "1,3", "0,1"])
        text = self.rng.choice(["*", "*", self.operator("+"), self.operator("?"),
                                self.operator("{") + counts + self.operator("}")])
        return text + (self.rng.choice(["", "", "?", "+"]) if self.syntax == "-P" else "")

    def item(self, depth: int) -> str:
        dice = self.rng.random()
        repeated = self.rng.random() < 0.3
        # The C library misses matches if a repeated group has an anchor
        if dice < 0.12 and not self.repeats:
            edges = [] if self.syntax == "-P" else [r"\<", r"\>"]
            return self.rng.choice(["^", "$", "^", "$", r"\b", r"\B"] + edges)
        if dice < 0.22:
            atom = "."
        elif dice < 0.36:
            atom = self.bracket()
        elif dice < 0.42:
            atom = self.rng.choice([r"\w", r"\W", r"\s", r"\S"])
        elif dice < 0.54 and depth < 2:
            self.repeats += repeated
            atom = self.group(depth)
            self.repeats -= repeated
        elif dice < 0.58 and self.groups and not depth:
            return r"\1"
        elif dice < 0.70 and self.syntax == "-P":
            atom = self.rng.choice(PERL_ATOMS)
        else:
            atom = self.word()
        return atom + (self.repetition() if repeated else "")

    def choice(self, depth: int) -> str:
        return self.operator("|").join(
            "".join(self.item(depth) for _ in range(self.rng.choice([1, 1, 2, 2, 3, 4])))
            for _ in range(self.rng.choice([1, 1, 1, 2, 3])))

    def pattern(self) -> bytes:
        dice = self.rng.random()
        self.groups = 0
        if dice < 0.02:
            return b""
        if dice < 0.03:
            return self.rng.choice([b"\xff", b"a\xc3", b"\xa9"])
        if dice < 0.08:
            # Mostly mistakes
            return "".join(self.rng.choices(r"ab[]({}*+?\^$|.,1:-", k=4)).encode()
        if dice < 0.3 or self.syntax == "-F":
            return "".join(self.word() for _ in range(self.rng.randint(1, 2))).encode()
        return self.choice(0).encode()

    def arguments(self) -> list[bytes]:
        options = [self.syntax]
        for option, share in (("-i", 0.3), ("-w", 0.18), ("-x", 0.1)):
            options += [option] if self.rng.random() < share else []
        words = [os.fsencode(option) for option in options]
        for _ in range(1 if self.syntax == "-P" else self.rng.choice([1, 1, 1, 1, 1, 2, 3, 10, 40])):
            words += [b"-e", self.pattern()]
        return words
