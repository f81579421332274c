#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Turns the benchmark's samples into a table, JSON, and the manual's figures."""

import argparse
import datetime
import json
import math
import statistics
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape

FORMAT: int = 1
HEADINGS: list[str] = ["Work", "Baseline", "Ours", "Theirs", "Ratio", "Spread", "Target"]


@dataclass
class Row:
    """One comparison.  A ratio is ours / baseline, within one round."""

    group: str
    name: str
    work: str
    baseline: str
    unit: str = ""
    our_samples: list[float] = field(default_factory=list)
    baseline_samples: list[float] = field(default_factory=list)
    at_least: float | None = None
    at_most: float | None = None
    set: str | None = None
    set_at_most: float | None = None
    ratios: list[float] = field(default_factory=list)
    ratio: float = 0
    met: bool | None = None

    def judge(self) -> "Row":
        """Fills in the median ratio, and whether it meets the target."""
        if not self.ratios:
            self.ratios = [ours / theirs for ours, theirs
                           in zip(self.our_samples, self.baseline_samples) if theirs] or [0.0]
        self.ratio = statistics.median(self.ratios)
        if self.at_least:
            self.met = self.ratio >= self.at_least
        elif self.at_most:
            self.met = self.ratio <= self.at_most
        return self


@dataclass
class Results:
    """All that one run of the benchmark found."""

    format: int
    date: str
    mode: str
    machine: str
    kernel: str
    load: float
    rows: list[Row]


def with_means(rows: list[Row]) -> list[Row]:
    """Adds the geometric mean of each set of rows, after its last."""
    result: list[Row] = []
    for row in rows:
        result.append(row)
        members = [other for other in rows if row.set and other.set == row.set]
        if members and row is members[-1]:
            rounds = zip(*(member.ratios for member in members))
            result.append(Row(row.group, f"{row.group}-mean", f"{row.set}, geometric mean",
                              row.baseline, at_most=row.set_at_most,
                              ratios=[statistics.geometric_mean(r) for r in rounds]).judge())
    return result


def figure(value: float) -> str:
    """Three significant digits, and never an exponent."""
    digits = 2 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, digits):,.{max(digits, 0)}f}"


def cells(row: Row) -> list[str]:
    """The row under HEADINGS."""
    def median(samples: list[float]) -> str:
        return f"{figure(statistics.median(samples))} {row.unit}" if samples else ""

    target = ""
    if row.met is not None:
        target = f">= {row.at_least:g}" if row.at_least else f"<= {row.at_most:g}"
        target += "" if row.met else " MISSED"
    return [row.work, row.baseline, median(row.our_samples), median(row.baseline_samples),
            figure(row.ratio), f"{figure(min(row.ratios))}-{figure(max(row.ratios))}", target]


def table(rows: list[Row]) -> str:
    """Readable on a terminal, and a simple table of reStructuredText."""
    body = [cells(row) for row in rows]
    widths = [max(map(len, column)) for column in zip(HEADINGS, *body)]
    rule = ["=" * width for width in widths]
    return "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n"
                   for line in [rule, HEADINGS, rule, *body, rule])


def summary(rows: list[Row]) -> str:
    """How many targets are met."""
    judged = [row.met for row in rows if row.met is not None]
    return f"{sum(judged)} of {len(judged)} targets are met."


def chart(all_rows: list[Row]) -> str:
    """Each row with a target, on one axis on which right is better."""
    rows = [row for row in all_rows if row.met is not None]
    left, width, step, top, low, high = 400, 480, 18, 44, -3, 7
    height = top + step * len(rows) + 10

    def x(gain: float) -> float:
        octaves = min(max(math.log2(max(gain, 1e-9)), low), high)
        return round(left + width * (octaves - low) / (high - low), 1)

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{left + width + 20}" '
             f'height="{height}" font-family="sans-serif" font-size="12">',
             '<rect width="100%" height="100%" fill="white"/>',
             f'<text x="{left}" y="14">Times better than the baseline; '
             'line: spread, tick: target</text>']
    for octave in range(low, high + 1):
        at = x(2.0 ** octave)
        label = 2 ** octave if octave >= 0 else f"1/{2 ** -octave}"
        parts += [f'<path d="M{at} {top - 6}V{height}" stroke="#ddd"/>',
                  f'<text x="{at}" y="{top - 10}" text-anchor="middle">{label}</text>']
    for number, row in enumerate(rows):
        y = top + step * number + step // 2
        power = 1 if row.at_least else -1
        goal = x((row.at_least or row.at_most or 1) ** power)
        ends = [x(ratio ** power) for ratio in (min(row.ratios), max(row.ratios))]
        colour = "#4c8fbd" if row.met else "#e08a3c"
        parts += [f'<text x="{left - 8}" y="{y + 4}" text-anchor="end">{escape(row.work)}</text>',
                  f'<path d="M{x(1)} {y}H{x(row.ratio ** power)}" stroke="{colour}" '
                  'stroke-width="12"/>',
                  f'<path d="M{ends[0]} {y}H{ends[1]}" stroke="black"/>',
                  f'<path d="M{goal} {y - 8}v16" stroke="black" stroke-width="2"/>']
    return "\n".join([*parts, "</svg>\n"])


def page(results: Results) -> str:
    """What performance.rst includes."""
    return (".. SPDX-License-Identifier: GPL-2.0\n"
            '.. Written by "make bench-page"; do not edit.\n\n'
            f"Measured on {results.date} by ``make bench MODE={results.mode}``, in\n"
            f"{results.machine},\nwith Linux {results.kernel}. {summary(results.rows)}\n\n"
            ".. image:: performance/chart.svg\n"
            "   :alt: The ratios of the table below\n\n" + table(results.rows))


def collect(args: argparse.Namespace) -> None:
    """From the lines that measure wrote to a table and JSON."""
    lines = args.samples.read_text().splitlines()
    rows = with_means([Row(**json.loads(line)).judge() for line in lines])
    results = Results(FORMAT, datetime.date.today().isoformat(), args.mode, args.machine,
                      args.kernel, args.load, rows)
    args.json.write_text(json.dumps(asdict(results), indent=1) + "\n")
    print(f"{table(rows)}{summary(rows)}  The samples are in {args.json}.")


def publish(args: argparse.Namespace) -> None:
    """From JSON to the manual."""
    if not args.json.exists():
        sys.exit(f'{args.json} does not exist: run "make bench" first')
    results = Results(**{**(raw := json.loads(args.json.read_text())),
                         "rows": [Row(**row) for row in raw["rows"]]})
    if results.format != FORMAT:
        sys.exit(f"{args.json} has format {results.format}, not {FORMAT}")
    if results.mode == "smoke":
        sys.exit("a smoke run is too short to publish: use MODE=short or MODE=full")
    args.directory.mkdir(exist_ok=True)
    (args.directory / "figures.inc").write_text(page(results))
    (args.directory / "chart.svg").write_text(chart(results.rows))


def main() -> None:
    """Parses the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("collect", help=collect.__doc__)
    for option in ("--mode", "--machine", "--kernel"):
        command.add_argument(option, required=True)
    command.add_argument("--load", type=float, required=True, help="load average beforehand")
    command.add_argument("samples", type=Path)
    command.add_argument("json", type=Path)
    command.set_defaults(run=collect)

    command = commands.add_parser("publish", help=publish.__doc__)
    command.add_argument("json", type=Path)
    command.add_argument("directory", type=Path)
    command.set_defaults(run=publish)

    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
