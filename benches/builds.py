#!/usr/bin/env python3
"""Time several builds in turn on a folder of problems, and print a Markdown table of ratios to the first."""

import argparse
from pathlib import Path

from runs import print_header, print_row, problems_in, run, shifted_mean


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("builds", nargs="+")
    parser.add_argument("--time-limit", type=float, default=10.0)
    arguments = parser.parse_args()
    times: dict[str, list[float]] = {build: [] for build in arguments.builds}
    wrong = False
    for problem in problems_in(arguments.folder):
        turns = [[run(build, problem, arguments.time_limit) for build in times] for _ in range(3)]
        wrong |= any(result.wrong for turn in turns for result in turn)
        for index, seconds in enumerate(times.values()):
            seconds.append(min(turn[index].seconds for turn in turns))

    first = times[arguments.builds[0]]
    print_header("build", "shifted geometric mean", "total time")
    for build, seconds in times.items():
        print_row(build, f"{shifted_mean(seconds) / shifted_mean(first):.2f}", f"{sum(seconds) / sum(first):.2f}")
    return int(wrong)


if __name__ == "__main__":
    raise SystemExit(main())
