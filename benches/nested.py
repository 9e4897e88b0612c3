#!/usr/bin/env python3
"""Measure the semi-infinite, generalized and bilevel methods, and print Markdown tables.

    nested.py BOXWOOD [TABLE...]

Each table stands beside one in Lemonidis's thesis, except `default`, which times the default method on every
problem with a known answer. Times are processor seconds of the whole process, on one thread.
"""

import argparse
import csv
import json
import resource
import statistics
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PROBLEMS = ROOT / "tests" / "problems"
THESIS_GAP = ["--gap", "1e-2", "--abs-gap", "1e-2"]
RESTRICTIONS = [
    "alpha-kkt",
    "auxiliary-kkt",
    "alpha-linear",
    "mccormick-linear",
    "auxiliary-linear",
    "joint-linear",
    "joint-kkt",
    "interval",
    "taylor",
]


@dataclass(frozen=True)
class Run:
    report: dict[str, Any]
    seconds: float

    @property
    def is_proved(self) -> bool:
        return self.report["status"] in ("optimal", "infeasible")

    def cost(self) -> str:
        return f"{self.report['nodes']} / {self.seconds:.3f}" if self.is_proved else "open"

    def bound(self, side: str, digits: int = 4) -> str:
        return "none" if self.report[side] is None else f"{round(self.report[side], 9) + 0.0:.{digits}g}"


Solve = Callable[[Path, list[str]], Run]


def solver(binary: str, limit: float) -> Solve:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def solve(path: Path, flags: list[str]) -> Run:
        command = [binary, "solve", str(path), "--json", "--threads", "1", "--time-limit", str(limit), *flags]
        before = used()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1):
            raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
        return Run(json.loads(done.stdout), used() - before)

    return solve


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in [header, ["---"] + ["---:"] * (len(header) - 1), *rows]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def watson(label: str) -> Path:
    return PROBLEMS / "semi-infinite" / f"watson{label}.mod"


def default(solve: Solve) -> None:
    rows = []
    for folder in ("semi-infinite", "generalized", "bilevel"):
        with open(PROBLEMS / folder / "expected.tsv", encoding="utf-8") as table:
            files = [row["file"] for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)]
        runs = {Path(file).stem: solve(PROBLEMS / folder / file, []) for file in files}
        slowest = max(runs, key=lambda name: runs[name].seconds)
        proved = f"{sum(run.is_proved for run in runs.values())} of {len(runs)}"
        median = statistics.median(run.seconds for run in runs.values())
        rows.append([folder, proved, f"{median:.3f}", f"{runs[slowest].seconds:.2f} ({slowest})"])
    print_table(["problems", "proved", "median s", "slowest s"], rows)


def table_2_1(solve: Solve) -> None:
    variants = [
        ["--restriction", "interval", "--exclusion", "off"],
        ["--restriction", "interval", "--exclusion", "natural"],
        ["--restriction", "interval", "--exclusion", "taylor"],
        ["--restriction", "taylor", "--exclusion", "taylor"],
        [],
    ]
    rows = []
    for label in "123H":
        runs = [solve(watson(label), [*THESIS_GAP, *flags]) for flags in variants]
        root = solve(watson(label), ["--restriction", "interval", "--node-limit", "1"])
        rows.append([label, root.bound("upper"), runs[0].bound("upper"), *(run.cost() for run in runs)])
    print_table(["Watson", "root", "upper", "basic", "natural", "Taylor", "both Taylor", "default"], rows)


def table_3_1(solve: Solve) -> None:
    labels, rows = "256789N", []
    for restriction in RESTRICTIONS:
        runs = [solve(watson(label), ["--restriction", restriction, "--node-limit", "1"]) for label in labels]
        slowest = max(run.seconds for run in runs)
        rows.append([f"`{restriction}`", *(run.bound("upper", 3) for run in runs), f"{slowest:.3f}"])
    print_table(["restriction", *labels, "slowest s"], rows)


def table_5_1(solve: Solve) -> None:
    rows = []
    for number in range(1, 17):
        path = PROBLEMS / "generalized" / f"gsip{number:02}.mod"
        path = ROOT / "problems" / "moving_range.mod" if number == 15 else path
        orders = [["--method", "branch", "--select", order] for order in ("best", "breadth")]
        best, breadth = (solve(path, [*THESIS_GAP, *flags]) for flags in orders)
        tight = solve(path, [])
        row = [best.bound("upper"), best.cost(), breadth.cost(), tight.bound("upper", 6), f"{tight.seconds:.3f}"]
        rows.append([str(number), *row])
    print_table(["problem", "upper", "best", "breadth", "default upper", "default s"], rows)


def table_9_2(solve: Solve) -> None:
    rows = []
    for number in range(1, 7):
        run = solve(ROOT / "problems" / f"duopoly{number}.mod", [])
        bounds = f"[{run.bound('lower', 6)}, {run.bound('upper', 6)}]"
        rows.append([str(number), bounds, f"{run.report['follower_objective']:.1f}", f"{run.seconds:.2f}"])
    print_table(["scenario", "leader", "follower", "s"], rows)


TABLES = {"default": default, "2.1": table_2_1, "3.1": table_3_1, "5.1": table_5_1, "9.2": table_9_2}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; all by default")
    parser.add_argument("--time-limit", type=float, default=30.0)
    args = parser.parse_args()
    if unknown := set(args.tables) - set(TABLES):
        parser.error(f"there is no table {min(unknown)}")
    for name in args.tables or TABLES:
        TABLES[name](solver(args.binary, args.time_limit))


if __name__ == "__main__":
    main()
