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

# The rows that the README shows, between these two lines
HEADLINES: list[str] = ["logs-literal", "logs-regex", "logs-literal-slow", "logs-gzip",
                        "logs-tree", "logs-all", "search-small", "postgres-q6",
                        "postgres-q6-shaped"]
NATIVE_HEADLINES: list[str] = [
    "search-filter-memory", "search-literal-memory", "search-names1000-memory",
    "search-address-memory", "column-aggregate-16-50-memory", "knn-float32-cosine-100-memory",
    "loops-mean", "programs-mean"]
README_START: str = '<!-- Written by "make bench-page" from "make {}"; do not edit. -->\n'
README_END: str = "<!-- End of the figures. -->\n"

# The rows on the real CPU from which the model is worked out, and its links in Gbit/s
MODELLED: list[str] = [
    "column-aggregate-16-50-memory", "search-literal-memory", "search-address-memory",
    "search-names1000-memory", "knn-float32-cosine-1-memory", "knn-float32-cosine-100-memory",
    "count", "csv_sum"]
LINKS: list[int] = [10, 25, 100]

PAGE_START: str = (".. SPDX-License-Identifier: GPL-2.0\n"
                   '.. Written by "make bench-page"; do not edit.\n\n')


@dataclass
class Row:
    """One comparison.  A ratio is ours / baseline, within one round.

    Where two baselines were measured, judge() leaves the worse one in rival.
    """

    group: str
    name: str
    work: str
    baseline: str
    unit: str = ""
    our_samples: list[float] = field(default_factory=list)
    baseline_samples: list[float] = field(default_factory=list)
    rival: str | None = None
    rival_samples: list[float] = field(default_factory=list)
    input_bytes: int = 0
    at_least: float | None = None
    at_most: float | None = None
    set: str | None = None
    set_at_most: float | None = None
    ratios: list[float] = field(default_factory=list)
    ratio: float = 0
    met: bool | None = None

    def gain(self, ratio: float) -> float:
        """A ratio as times better: more of a rate, or less of anything else."""
        return ratio if self.unit.endswith("/s") else 1 / max(ratio, 1e-9)

    def judge(self) -> "Row":
        """Picks the better baseline, and fills in the median ratio and the verdict."""
        if self.rival and self.gain(statistics.median(self.rival_samples) /
                                    statistics.median(self.baseline_samples)) > 1:
            self.baseline, self.rival = self.rival, self.baseline
            self.baseline_samples, self.rival_samples = self.rival_samples, self.baseline_samples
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
            baselines = " or ".join(sorted({member.baseline for member in members}))
            result.append(Row(row.group, f"{row.group}-mean", f"{row.set}, geometric mean",
                              baselines, at_most=row.set_at_most,
                              ratios=[statistics.geometric_mean(r) for r in rounds]).judge())
    return result


def figure(value: float, significant: int = 3) -> str:
    """That many significant digits, and never an exponent."""
    digits = significant - 1 - math.floor(math.log10(abs(value))) if value else 0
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


def grid(headings: list[str], body: list[list[str]]) -> str:
    """Readable on a terminal, and a simple table of reStructuredText."""
    widths = [max(map(len, column)) for column in zip(headings, *body)]
    rule = ["=" * width for width in widths]
    return "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n"
                   for line in [rule, headings, rule, *body, rule])


def table(rows: list[Row]) -> str:
    """Every figure of those rows."""
    return grid(HEADINGS, [cells(row) for row in rows])


def summary(rows: list[Row]) -> str:
    """How many targets are met."""
    judged = [row.met for row in rows if row.met is not None]
    return f"{sum(judged)} of {len(judged)} targets are met."


def chart(all_rows: list[Row]) -> str:
    """Each row with a target or a rival, on one axis on which right is better."""
    rows = [row for row in all_rows if row.met is not None or row.rival]
    left, width, step, top, low, high = 400, 480, 18, 44, -5, 7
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
        ends = [x(row.gain(ratio)) for ratio in (min(row.ratios), max(row.ratios))]
        colour = {True: "#4c8fbd", False: "#e08a3c", None: "#aaaaaa"}[row.met]
        parts += [f'<text x="{left - 8}" y="{y + 4}" text-anchor="end">{escape(row.work)}</text>',
                  f'<path d="M{x(1)} {y}H{x(row.gain(row.ratio))}" stroke="{colour}" '
                  'stroke-width="12"/>',
                  f'<path d="M{ends[0]} {y}H{ends[1]}" stroke="black"/>']
        if target := row.at_least or row.at_most:
            parts.append(f'<path d="M{x(row.gain(target))} {y - 8}v16" stroke="black" '
                         'stroke-width="2"/>')
    return "\n".join([*parts, "</svg>\n"])


def page(results: Results) -> str:
    """What performance.rst includes."""
    return (PAGE_START +
            f"Measured on {results.date} by ``make bench MODE={results.mode}``, in\n"
            f"{results.machine},\nwith Linux {results.kernel}. {summary(results.rows)}\n\n"
            ".. image:: performance/chart.svg\n"
            "   :alt: The ratios of the table below\n\n" + table(results.rows))


def native_page(results: Results) -> str:
    """The same, for the rows on the real CPU."""
    return (PAGE_START +
            f"Measured on {results.date} by ``make bench-native MODE={results.mode}``, on\n"
            f"{results.machine},\nwith the code of Linux {results.kernel}. "
            f"{summary(results.rows)}\n\n" + table(results.rows))


def pick(results: Results, names: list[str]) -> list[Row]:
    """The rows with those names."""
    rows = {row.name: row for row in results.rows}
    if missing := [name for name in names if name not in rows]:
        sys.exit(f'the last run lacks {", ".join(missing)}: run the benchmark without ROWS')
    return [rows[name] for name in names]


def model_page(native: Results) -> str:
    """How many CPUs scan as fast as each link carries."""
    body = []
    for row in pick(native, MODELLED):
        ours = statistics.median(row.our_samples)
        cost = 1 / ours if row.unit == "GB/s" else ours * 1e6 / row.input_bytes
        body.append([row.work, figure(cost, 2), *(figure(cost * link / 8, 2) for link in LINKS)])
    return PAGE_START + grid(["Work", "ns a byte", *(f"{link} Gbit/s" for link in LINKS)], body)


def headlines(place: str, rows: list[Row]) -> str:
    """One of the README's tables."""
    lines = ["", f"Measured {place}.", "", "| Work | Against | nvme-csd is |", "|---|---|---|"]
    for row in rows:
        gain = row.gain(row.ratio)
        if max(gain, 1 / gain) < 1.05:
            verdict = "about as fast"
        elif gain > 1:
            verdict = f"{figure(gain, 2)} times as fast"
        else:
            verdict = f"**{figure(1 / gain, 2)} times as slow**"
        lines.append(f"| {row.work} | {row.baseline} | {verdict} |")
    return "\n".join([*lines, "", ""])


def put_headlines(readme: Path, target: str, text: str) -> None:
    """Replaces the README's figures from that make target."""
    start = README_START.format(target)
    before, _, rest = readme.read_text().partition(start)
    _, end, after = rest.partition(README_END)
    if not end:
        sys.exit(f"{readme} has lost the comments that mark its figures")
    readme.write_text(before + start + text + README_END + after)


def collect(args: argparse.Namespace) -> None:
    """From the lines that measure wrote to a table and JSON."""
    lines = args.samples.read_text().splitlines()
    rows = with_means([Row(**json.loads(line)).judge() for line in lines])
    results = Results(FORMAT, datetime.date.today().isoformat(), args.mode, args.machine,
                      args.kernel, args.load, rows)
    args.json.write_text(json.dumps(asdict(results), indent=1) + "\n")
    print(f"{table(rows)}{summary(rows)}  The samples are in {args.json}.")


def load(path: Path) -> Results | None:
    """What collect() wrote, if it has."""
    if not path.exists():
        return None
    results = Results(**{**(raw := json.loads(path.read_text())),
                         "rows": [Row(**row) for row in raw["rows"]]})
    if results.format != FORMAT:
        sys.exit(f"{path} has format {results.format}, not {FORMAT}")
    if results.mode == "smoke":
        sys.exit(f"{path} is of a smoke run, too short to publish: use MODE=short or MODE=full")
    return results


def publish(args: argparse.Namespace) -> None:
    """From JSON to the manual and the README.  A benchmark that has not run keeps its figures."""
    results = load(args.build / "bench.json")
    native = load(args.build / "bench-native.json")
    if not results and not native:
        sys.exit(f'{args.build} has no results: run "make bench" or "make bench-native" first')
    args.directory.mkdir(exist_ok=True)
    if results:
        put_headlines(args.readme, "bench",
                      headlines(f"in {results.machine}", pick(results, HEADLINES)))
        (args.directory / "figures.inc").write_text(page(results))
        (args.directory / "chart.svg").write_text(chart(results.rows))
    if native:
        put_headlines(args.readme, "bench-native",
                      headlines(f"on {native.machine}", pick(native, NATIVE_HEADLINES)))
        (args.directory / "model.inc").write_text(model_page(native))
        (args.directory / "native.inc").write_text(native_page(native))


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
    command.add_argument("build", type=Path)
    command.add_argument("directory", type=Path)
    command.add_argument("readme", type=Path)
    command.set_defaults(run=publish)

    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
