#!/usr/bin/env python3
"""Switch each technique off in turn on folders of problems, and print a Markdown table of what it is worth."""

import argparse
from pathlib import Path

from runs import Problem, Run, print_header, print_row, problems_in, run, shifted_mean

TECHNIQUES = (
    "lp duals tighten probing local pieces substitution logs squares products monomials curves cones phases "
    "growth monotonicity newton"
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxwood")
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--only", default=TECHNIQUES, help="names, with spaces between")
    arguments = parser.parse_args()
    problems = [problem for folder in arguments.folders for problem in problems_in(folder)]
    names = ["", *arguments.only.split()]

    def measure(problem: Problem, name: str) -> Run:
        """The fastest of three runs, or one run if it is slow."""
        runs: list[Run] = []
        while len(runs) < 3 and all(earlier.seconds < 0.2 for earlier in runs):
            runs.append(run(arguments.boxwood, problem, arguments.time_limit, ["--without", name] if name else []))
        return min(runs, key=lambda result: result.seconds)

    # The settings take turns on each problem, so that a change of load falls on all alike.
    table = [[measure(problem, name) for name in names] for problem in problems]
    columns = list(zip(*table, strict=True))
    times = [shifted_mean(result.seconds for result in column) for column in columns]
    nodes = [shifted_mean((result.nodes for result in column), 10) for column in columns]

    print_header("`--without`", f"proved of {len(problems)}", "time", "nodes", "most slowed")
    for index, (name, column) in enumerate(zip(names, columns, strict=True)):
        ratios = [
            (row[index].seconds / row[0].seconds, each.path.stem) for row, each in zip(table, problems, strict=True)
        ]
        ratio, slowed = max(ratios)
        print_row(
            f"`{name}`" if name else "nothing",
            sum(result.proved for result in column),
            f"{times[index] / times[0]:.2f}",
            f"{nodes[index] / nodes[0]:.2f}",
            f"`{slowed}` {ratio:.1f}" if name else "",
        )
    return int(any(result.wrong for row in table for result in row))


if __name__ == "__main__":
    raise SystemExit(main())
