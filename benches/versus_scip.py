#!/usr/bin/env python3
"""Run Boxwood and SCIP side by side on a folder of .nl files, one thread each, and print a Markdown table.

Needs `pip install pyscipopt`. Each problem's figures go to stderr.
The exit status is 1 if a result of Boxwood's contradicts the folder's expected.tsv.
"""

import argparse
import os
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path

from performance_profile import draw
from runs import GAP, Problem, Run, print_header, print_row, problems_in, run, shifted_mean


def run_scip(problem: Problem, limit: float) -> Run:
    from pyscipopt import Model  # type: ignore[import-untyped, import-not-found, unused-ignore]

    model = Model()
    model.hideOutput()
    model.setParams({"limits/gap": GAP, "limits/absgap": GAP, "limits/time": limit, "lp/threads": 1})
    start = time.perf_counter()
    try:
        model.readProblem(str(problem.path))
        model.optimize()
    except Exception:  # noqa: BLE001 (pyscipopt raises nothing narrower)
        return Run(closed=False, proved=False, wrong=False, seconds=limit, nodes=0)
    seconds = time.perf_counter() - start
    closed = model.getStatus() in ("optimal", "gaplimit", "infeasible", "unbounded")
    return Run(closed, False, False, seconds if closed else limit, model.getNTotalNodes())


def cell(result: Run) -> str:
    if result.wrong:
        return "WRONG"
    return f"{1000 * result.seconds:.1f}" if result.closed else "open"


def print_by_size(problems: list[Problem], ours: list[Run], theirs: list[Run]) -> None:
    print_header("variables", "problems", "Boxwood closes", "proves", "SCIP closes", "ratio of times")
    for name, least, most in (("under 50", 0, 49), ("50 to 299", 50, 299), ("300 or more", 300, sys.maxsize)):
        places = [place for place, problem in enumerate(problems) if least <= problem.variables <= most]
        if places:
            own, other = ([results[place] for place in places] for results in (ours, theirs))
            counts = (sum(run.closed for run in own), sum(run.proved for run in own), sum(run.closed for run in other))
            ratio = shifted_mean(run.seconds for run in own) / shifted_mean(run.seconds for run in other)
            print_row(name, len(places), *counts, f"{ratio:.3f}")
    print()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxwood")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--by-size", action="store_true", help="also a table by the number of variables")
    parser.add_argument("--picture", type=Path, help="write a performance profile to this SVG file")
    arguments = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

    ours: list[Run] = []
    theirs: list[Run] = []
    problems = problems_in(arguments.folder)
    with redirect_stdout(sys.stderr):
        print_header("problem", "Boxwood ms", "nodes", "SCIP ms", "nodes")
        for problem in problems:
            ours.append(run(arguments.boxwood, problem, arguments.time_limit))
            theirs.append(run_scip(problem, arguments.time_limit))
            print_row(problem.path.stem, cell(ours[-1]), ours[-1].nodes, cell(theirs[-1]), theirs[-1].nodes)
    if not ours:
        raise SystemExit(f"{arguments.folder} holds no problems")

    if arguments.picture:
        arguments.picture.write_text(draw({"Boxwood": ours, "SCIP": theirs}), encoding="utf-8")
    if arguments.by_size:
        print_by_size(problems, ours, theirs)
    print_header(f"of {len(ours)}", "closed", "proved", "shifted geometric mean")
    means = [shifted_mean(result.seconds for result in results) for results in (ours, theirs)]
    for name, results, mean in zip(("Boxwood", "SCIP"), (ours, theirs), means, strict=True):
        closed, proved = sum(result.closed for result in results), sum(result.proved for result in results)
        print_row(name, closed, proved, f"{1000 * mean:.1f} ms")
    last = sorted(
        (pair for pair in zip(problems, ours, strict=True) if pair[1].closed), key=lambda pair: -pair[1].seconds
    )[:2]
    slowest = " and ".join(f"`{problem.path.stem}` ({result.seconds:.2f} s)" for problem, result in last)
    print(f"\nBoxwood takes {means[0] / means[1]:.3f} of SCIP's time. The slowest that it closes are {slowest}.")
    return int(any(result.wrong for result in ours))


if __name__ == "__main__":
    raise SystemExit(main())
