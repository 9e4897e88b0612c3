"""What the benchmarks share: timed runs, verdicts against a folder's `expected.tsv`, and Markdown tables."""

import csv
import json
import math
import resource
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHIFT = 0.01
GAP = 1e-6
PROVED = ("optimal", "infeasible", "feasible", "unbounded")


@dataclass(frozen=True)
class Problem:
    path: Path
    optimum: float | None = None
    tolerance: float = 0.0
    variables: int = 0


@dataclass(frozen=True)
class Run:
    """`seconds` is the time limit if the gap was left open."""

    closed: bool
    proved: bool
    wrong: bool
    seconds: float
    nodes: int


def problems_in(folder: Path) -> list[Problem]:
    table = folder / "expected.tsv"
    if not table.exists():
        return [Problem(path) for path in sorted(folder.glob("*.nl"))]
    with table.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))

    def number(text: str) -> float | None:
        try:
            return float(text)
        except ValueError:
            return None

    return [
        Problem(
            folder / row["file"], number(row["optimum"]), float(row["tolerance"] or 0), int(row.get("variables") or 0)
        )
        for row in rows
    ]


def contradicts(problem: Problem, report: dict[str, Any]) -> bool:
    if problem.optimum is None:
        return False
    lower = -math.inf if report["lower"] is None else report["lower"]
    upper = math.inf if report["upper"] is None else report["upper"]
    slack = problem.tolerance + 4 * math.ulp(problem.optimum)
    if report["status"] == "unproved":
        return bool(abs(report["objective"] - problem.optimum) > slack + 2 * GAP * max(1, abs(problem.optimum)))
    return report["status"] in ("infeasible", "unbounded") or not lower - slack <= problem.optimum <= upper + slack


def processor_seconds() -> float:
    """Those of all the children that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(
    command: Sequence[str], repeats: int = 1, clock: Callable[[], float] = processor_seconds
) -> tuple[dict[str, Any], float]:
    """The JSON that a command prints, and its least time from the start of the process to its end."""
    times = []
    for _ in range(repeats):
        start = clock()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        times.append(clock() - start)
        if done.returncode not in (0, 1):
            raise SystemExit(f"{' '.join(command)}: exit status {done.returncode}\n{done.stderr}")
    return json.loads(done.stdout), min(times)


def solve(binary: str, file: Path | str, flags: Sequence[str]) -> tuple[dict[str, Any], float]:
    """The report, and the time by the clock."""
    return timed([binary, "solve", str(file), "--json", *flags], clock=time.perf_counter)


def run(binary: str, problem: Problem, limit: float, flags: Sequence[str] = (), threads: int = 1) -> Run:
    settings = ["--time-limit", str(limit), "--threads", str(threads), "--gap", str(GAP), "--abs-gap", str(GAP)]
    report, seconds = solve(binary, problem.path, [*settings, *flags])
    proved = report["status"] in PROVED
    closed = proved or report["status"] == "unproved"
    return Run(closed, proved, contradicts(problem, report), seconds if closed else limit, report["nodes"])


def shifted_mean(values: Iterable[float], shift: float = SHIFT) -> float:
    logs = [math.log(value + shift) for value in values]
    return math.exp(sum(logs) / len(logs)) - shift


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(str(cell) for cell in cells)} |", flush=True)


def print_header(*cells: str) -> None:
    print_row(*cells)
    print_row("---", *["---:"] * (len(cells) - 1))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print_header(*header)
    for row in rows:
        print_row(*row)
