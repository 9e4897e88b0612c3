#!/usr/bin/env python3
"""Measure models of working size on one thread: linear programs beside HiGHS, and the time to a proved point.

Needs `pip install highspy`. The exit status is 1 if Boxwood and HiGHS disagree, or a point is not proved.
"""

import argparse
import json
import math
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from runs import ROOT, print_header, print_row, solve

MODELS = ROOT / "benches" / "models"
REPEATS = 7
# Where a square's range is cut by tangents, as shares of it.
TANGENTS = (0.15, 0.85)
# With so wide a gap, the first proved point ends the search.
FIRST_POINT = ["--threads", "1", "--abs-gap", "1e30", "--time-limit", "60"]

Range = tuple[float, float]


@dataclass
class Program:
    ranges: list[Range]
    costs: dict[int, float]
    rows: list[tuple[dict[int, float], Range]] = field(default_factory=list)


def transport(m: int, n: int) -> Program:
    costs = {i * n + j: 1.0 + ((i + 1) * 7 + (j + 1) * 13 + (i + 1) * (j + 1)) % 17 for i in range(m) for j in range(n)}
    program = Program([(0, 100)] * (m * n), costs)
    program.rows += [({i * n + j: 1.0 for j in range(n)}, (-math.inf, 40)) for i in range(m)]
    program.rows += [({i * n + j: 1.0 for i in range(m)}, (10, 10)) for j in range(n)]
    return program


def root_program(path: Path) -> Program:
    """The linear relaxation of a text .nl file whose only nonlinear terms are weighted squares in its objective."""
    text = re.sub(r"[ \t]*#.*", "", path.read_text())
    segments = {
        found[1]: found[2].splitlines()
        for found in re.finditer(r"^([rb]|[JG]\d+).*\n((?:\d.*\n)*)", text, re.MULTILINE)
    }

    def limits(line: str) -> Range:
        kind, *ends = (float(word) for word in line.split())
        return (ends[0] if kind in (0, 2, 4) else -math.inf, ends[-1] if kind in (0, 1, 4) else math.inf)

    def entries(name: str) -> dict[int, float]:
        return {int(line.split()[0]): float(line.split()[1]) for line in segments[name]}

    program = Program([limits(line) for line in segments["b"]], entries("G0"))
    program.rows += [(entries(f"J{row}"), limits(line)) for row, line in enumerate(segments["r"])]
    for weight, variable in re.findall(r"o2\nn(\S+)\no5\nv(\d+)\nn2\n", text):
        (lower, upper), square = program.ranges[int(variable)], len(program.ranges)
        program.ranges.append((0, max(lower**2, upper**2)))
        program.costs[square] = float(weight)
        for at in (round(lower + share * (upper - lower)) for share in TANGENTS):
            program.rows.append(({square: 1.0, int(variable): -2.0 * at}, (-at * at, math.inf)))
    return program


def as_model(program: Program) -> str:
    def total(entries: dict[int, float]) -> str:
        return " + ".join(f"{weight} * x{column}" for column, weight in entries.items())

    def ends(limits: Range) -> list[str]:
        return [str(end).replace("inf", "Infinity") for end in limits]

    lines = [f"var x{column} >= {ends(each)[0]}, <= {ends(each)[1]};" for column, each in enumerate(program.ranges)]
    lines += [
        f"c{k}: {ends(limits)[0]} <= {total(row)} <= {ends(limits)[1]};" for k, (row, limits) in enumerate(program.rows)
    ]
    return "\n".join([*lines, f"minimize f: {total(program.costs)};"])


def run_highs(program: Program) -> tuple[float, float]:
    """The optimum, and the seconds of the solve alone."""
    import highspy  # type: ignore[import-untyped, import-not-found, unused-ignore]

    module: Any = highspy
    highs = module.Highs()
    for name, value in (("output_flag", False), ("solver", "simplex"), ("threads", 1)):
        highs.setOptionValue(name, value)
    highs.addVars(len(program.ranges), *map(list, zip(*program.ranges, strict=True)))
    highs.changeColsCost(len(program.costs), list(program.costs), list(program.costs.values()))
    for row, (lower, upper) in program.rows:
        highs.addRow(lower, upper, len(row), list(row), list(row.values()))
    start = time.perf_counter()
    highs.run()
    return float(highs.getInfo().objective_function_value), time.perf_counter() - start


def compare(binary: str, name: str, program: Program, arguments: list[str]) -> bool:
    ours, whole, theirs = math.inf, math.inf, math.inf
    # They take turns, so that a spell of load falls on both.
    for _ in range(REPEATS):
        report, seconds = solve(binary, arguments[0], [*arguments[1:], "--threads", "1"])
        optimum, highs_seconds = run_highs(program)
        ours, whole, theirs = min(ours, report["seconds"]), min(whole, seconds), min(theirs, highs_seconds)
    times = (f"{1000 * seconds:.0f}" for seconds in (theirs, ours, whole))
    print_row(name, len(program.ranges), len(program.rows), report["status"], *times, f"{ours / theirs:.2f}")
    slack = 1e-8 * abs(optimum)
    return bool(report["status"] == "optimal" and report["lower"] - slack <= optimum <= report["upper"] + slack)


def programs(binary: str, files: list[Path]) -> bool:
    print_header("program", "columns", "rows", "status", "HiGHS ms", "Boxwood ms", "with reading and writing", "ratio")
    arguments = [str(MODELS / "transport.mod"), "--set", "m=150", "--set", "n=400"]
    agree = [compare(binary, "transport", transport(150, 400), arguments)]
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            program, model = root_program(file), Path(folder) / "root.mod"
            model.write_text(as_model(program))
            agree.append(compare(binary, f"root of {file.stem}", program, [str(model)]))
    return all(agree)


def first_point(binary: str, file: Path, size: int | None = None) -> bool:
    command = [binary, "solve", str(file), "--json", *FIRST_POINT, *([f"--set=n={size}"] if size else [])]
    seconds = math.inf
    for _ in range(3):
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            report = json.load(process.stdout) if process.stdout else {}
            usage = os.wait4(process.pid, 0)[2]
        seconds = min(seconds, usage.ru_utime + usage.ru_stime)
    proved = report["upper" if report["sense"] == "min" else "lower"]
    shown = "none" if proved is None else f"{proved:.7g}"
    print_row(file.stem, len(report["point"] or ()), shown, f"{seconds:.2f}", usage.ru_maxrss // 1024)
    return proved is not None


def points(binary: str, files: list[Path]) -> bool:
    print_header("model", "variables", "first proved value", "processor s", "MB")
    sized = [("chain", 1000), ("chain", 10_000), ("chain", 100_000), ("reactor", 2500), ("power_flow", 300)]
    proved = [first_point(binary, file) for file in files]
    return all(proved + [first_point(binary, MODELS / f"{name}.mod", size) for name, size in sized])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxwood")
    parser.add_argument("what", choices=["programs", "points"])
    parser.add_argument("files", nargs="*", type=Path, help="more models, as .nl files")
    arguments = parser.parse_args()
    return int(not (programs if arguments.what == "programs" else points)(arguments.boxwood, arguments.files))


if __name__ == "__main__":
    raise SystemExit(main())
