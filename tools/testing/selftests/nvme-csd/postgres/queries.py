#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Prints SQL that makes random tables, or that compares random queries on them.

Usage: queries.py tables SEED TABLES
       queries.py queries SEED TABLES QUERY-SEED QUERIES
"""

import sys
from dataclasses import dataclass
from random import Random

SMALL = ["0", "1", "-1", "2", "7", "100", "-100", "32767", "-32768"]
INT4 = [*SMALL, "32768", "16777217", "2147483647", "-2147483648"]
INT8 = [*INT4, "4294967296", "9007199254740993", "9223372036854775807", "-9223372036854775808"]
REAL = [*INT4, "-0", "0.1", "1.5", "-1.5", "1e30", "1e-40", "NaN", "Infinity", "-Infinity"]
DECIMAL = [*SMALL, "1.0", "1.00", "0.000", "-1.50", "9999.9999", "10000", "0.0001", "-0.00001",
           "123456789012345678901234567890.123456789"]
DAYS = ["2000-01-01", "1999-12-31", "2024-03-10", "2024-03-11", "2011-12-30", "2011-12-31",
        "4713-01-01 BC", "294276-12-30", "infinity", "-infinity"]
TIMES = [*DAYS, "2000-01-01 00:00:00.000001", "2024-03-10 01:59", "2024-03-10 02:30",
         "2024-03-10 03:10", "2024-11-03 01:30", "2011-12-30 12:00"]
WORDS = ["", " ", "a", "a ", "ab", "abc", "abab", "aab", "b", "A", "é", "aéb", "日本語", "a%", "a_b",
         "a\\b", "ab" * 70]
HEX = ["0" * 32, "f" * 32, "0" * 31 + "1", "8" + "0" * 31, "7" + "f" * 31]

VALUES: dict[str, list[str]] = {
    "bool": ["t", "f"], "int2": SMALL, "int4": INT4, "int8": INT8, "float4": REAL,
    "float8": [*REAL, "1e300", "5e-324", "0.10000000149011612"], "decimal": DECIMAL,
    "numeric": [*REAL, *DECIMAL, "1e300", "-1e-300", "0." + "3" * 70],
    "date": [*DAYS, "5874897-12-31"], "timestamp": TIMES, "timestamptz": TIMES, "uuid": HEX,
    "text": WORDS, "varchar": WORDS, "char(5)": WORDS, "name": WORDS[:-1], '"char"': ["a", "b"],
    "interval": ["1 day", "24 hours"], "macaddr": ["01:02:03:04:05:06"],
    "timetz": ["01:00+01"], "int8[]": ["{}", "{1,2}", "{" + "1," * 20 + "1}"],
}
NUMBERS = ["int2", "int4", "int8", "float4", "float8", "decimal", "numeric"]
INSTANTS = ["date", "timestamp", "timestamptz"]
TEXTS = ["text", "varchar", "char(5)"]
LARGE = ["repeat('ab', 3000)", "(SELECT string_agg(md5(g::text), '') FROM generate_series(1, 99) g)"]
ZONES = ["UTC", "America/New_York", "Pacific/Apia"]


@dataclass
class Column:
    """Of a random table."""

    name: str
    type: str


def literal(rng: Random, kind: str) -> str:
    """A constant of that type."""
    return f"'{rng.choice(VALUES[kind])}'::{kind}"


def insert(rng: Random, table: str, columns: list[Column]) -> str:
    """Each column draws from some of its type's values, so not all have NULL or NaN."""
    values: list[str] = []
    for column in columns:
        pool = [literal(rng, column.type) for _ in range(rng.randint(2, 24))]
        pool += ["NULL"] * rng.choice([0, 0, 0, 1, 5])
        if column.type in ("text", "varchar") and rng.random() < 0.3:
            pool.append(rng.choice(LARGE))
        values.append(f"(ARRAY[{', '.join(f'({v})::text' for v in pool)}])"
                      f"[1 + floor(random() * {len(pool)})]::{column.type}")
    rows = rng.choice([20, 200, 400])
    return f"INSERT INTO {table} SELECT {', '.join(values)} FROM generate_series(1, {rows});"


def make_table(seed: int, number: int) -> tuple[str, list[Column], list[str]]:
    """The name, the columns in the end, and the statements of a table's history."""
    rng = Random(f"{seed} {number}")
    name = f"random{number}"
    columns: list[Column] = []
    sql = [f"SELECT setseed({rng.random()});", f"CREATE TABLE {name} ();"]
    for age in range(3):
        if age:
            sql.append(f"ALTER TABLE {name} DROP {columns.pop(rng.randrange(len(columns))).name};")
        kind = "text"
        for i in range(rng.choice([1, 2, 3] if age else [3, 8, 20, 45])):
            if rng.random() < 0.7:
                kind = rng.choice([*VALUES, *NUMBERS, *TEXTS])
            columns.append(Column(f"c{age}_{i}", kind))
            default = f" DEFAULT {literal(rng, kind)}" if rng.random() < 0.6 else ""
            sql.append(f"ALTER TABLE {name} ADD {columns[-1].name} {kind}{default};")
        sql.append(insert(rng, name, columns))
    sql += [f"DELETE FROM {name} WHERE random() < 0.1;", f"VACUUM (ANALYZE) {name};"]
    return name, columns, sql


def comparison(rng: Random, column: Column) -> str:
    """One test of a column, perhaps against another type."""
    group = next((g for g in (NUMBERS, INSTANTS, TEXTS) if column.type in g), [column.type])
    kind = rng.choice([column.type, rng.choice(group)])
    # Such a comparison casts the column to a float, which may overflow
    if {column.type, kind} & {"numeric"} and {column.type, kind} & {"float4", "float8"}:
        kind = column.type
    name, negated = column.name, rng.choice(["", "NOT "])
    operator = rng.choice(["=", "<>", "<", "<=", ">", ">="])
    value = literal(rng, kind)
    several = ", ".join([literal(rng, kind) for _ in range(rng.randint(1, 6))] +
                        ["NULL"] * (rng.random() < 0.1))

    forms = [f"{name} {operator} {value}", f"{value} {operator} {name}",
             f"{name} {operator} (SELECT {value})", f"{name} IS {negated}NULL",
             f"{name} {negated}BETWEEN {value} AND {literal(rng, kind)}"]
    if kind != "int8[]":
        forms += [f"{name} {operator} {rng.choice(['ANY', 'ALL'])} (ARRAY[{several}])",
                  f"{name} = ANY (ARRAY[{several}])", f"{name} <> ALL (ARRAY[{several}])"]
    if column.type == "bool":
        forms += [name, f"{name} IS {negated}{rng.choice(['TRUE', 'FALSE', 'UNKNOWN'])}"] * 3
    if column.type in TEXTS:
        pieces = ["%", "%", "_", "a", "b", "ab", "é", "本", " ", "\\%", "\\_", "\\\\"]
        patterns = [f"'{''.join(rng.choices(pieces, k=rng.randint(0, 4)))}'" for _ in range(2)]
        forms += [f"{name} {negated}LIKE {patterns[0]}"] * 8
        forms.append(f"{name} {negated}LIKE ANY (ARRAY[{', '.join(patterns)}])")
    return rng.choice(forms)


def condition(rng: Random, columns: list[Column], depth: int) -> str:
    """A tree of comparisons."""
    if depth == 0:
        return comparison(rng, rng.choice(columns))
    parts = [condition(rng, columns, rng.randrange(depth)) for _ in range(rng.randint(2, 3))]
    return f"{rng.choice(['', '', 'NOT '])}({rng.choice([' AND ', ' OR ']).join(parts)})"


def aggregate(rng: Random, column: Column) -> str:
    """One that the column's type has."""
    names = ["count"]
    if column.type in NUMBERS + INSTANTS:
        names += ["min", "max"]
    if column.type in NUMBERS and not column.type.startswith("float"):
        names += ["sum"] * 2
    return f"{rng.choice(names)}({column.name})"


def query(rng: Random, table: str, columns: list[Column]) -> str:
    """Rows or aggregates, under a condition."""
    some = rng.choices(columns, k=rng.randint(1, 5))
    output = rng.choice([["*"], ["ctid", "xmin", *(c.name for c in some)], [c.name for c in some],
                         *[["count(*)", *(aggregate(rng, c) for c in some)]] * 2])
    return (f"SELECT {', '.join(output)} FROM {table} "
            f"WHERE {condition(rng, columns, rng.choice([0, 0, 1, 2, 3]))}")


def main() -> None:
    """Prints the statements."""
    verb, seed, count, *more = sys.argv[1:]
    tables = [make_table(int(seed), number) for number in range(int(count))]
    if verb == "tables":
        print("\n".join(line for _, _, sql in tables for line in sql))
        return

    rng = Random(int(more[0]))
    for _ in range(int(more[1])):
        name, columns, _ = rng.choice(tables)
        print(f"SET timezone = '{rng.choice(ZONES)}';")
        print(f"SELECT same($q${query(rng, name, columns)}$q$);")


if __name__ == "__main__":
    main()
