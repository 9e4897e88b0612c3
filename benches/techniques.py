#!/usr/bin/env python3
"""Switch each technique off in turn on folders of problems, and print a Markdown table of what it is worth."""

import argparse
from pathlib import Path

from runs import print_header, print_row, problems_in, run, shifted_mean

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

    print_header("`--without`", f"proved of {len(problems)}", "time", "nodes")
    usual: tuple[float, float] | None = None
    is_wrong = False
    for name in ["", *arguments.only.split()]:
        flags = ["--without", name] if name else []
        results = [run(arguments.boxwood, problem, arguments.time_limit, flags) for problem in problems]
        means = shifted_mean(result.seconds for result in results), shifted_mean((r.nodes for r in results), 10)
        usual = usual or means
        ratios = (f"{mean / base:.2f}" for mean, base in zip(means, usual, strict=True))
        print_row(f"`{name}`" if name else "nothing", sum(result.proved for result in results), *ratios)
        is_wrong |= any(result.wrong for result in results)
    return int(is_wrong)


if __name__ == "__main__":
    raise SystemExit(main())
