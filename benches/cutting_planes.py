#!/usr/bin/env python3
"""Time --method ecp, and print a Markdown table.

    cutting_planes.py BOXWOOD [MINLPLIB_FOLDER]

The examples run with --gap 2.5e-4, and the library's convex problems with the default gap. Times are the
whole process's, in seconds of CPU, and the least of a few runs.
"""

import argparse
import json
import resource
import subprocess
from pathlib import Path

EXAMPLES = ["kinked_roots", "kinked_ratio", "furnaces"]
CONVEX = ["alan", "meanvarx", "synthes1", "synthes3", "syn05m", "st_miqp4", "batchdes"]
REPEATS = 3


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def row(binary: str, problem: str, flags: list[str]) -> str:
    command = [binary, "solve", problem, "--json", "--method", "ecp", *flags]
    times = []
    for _ in range(REPEATS):
        before = cpu_seconds()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        times.append(cpu_seconds() - before)
    report = json.loads(done.stdout or "{}")
    if report.get("status") != "unproved" or report.get("objective") is None:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    values = f"{report['objective']:.9g} | {report['estimate']:.9g}"
    return f"| `{Path(problem).stem}` | {values} | {report['nodes']} | {min(times):.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("minlplib", type=Path, nargs="?")
    arguments = parser.parse_args()
    print("| Problem | Objective | Estimate | Nodes | Seconds |\n| --- | --- | --- | --- | --- |")
    for name in EXAMPLES:
        print(row(arguments.binary, name, ["--gap", "2.5e-4"]))
    for name in CONVEX if arguments.minlplib else []:
        print(row(arguments.binary, str(arguments.minlplib / f"{name}.nl"), []))


if __name__ == "__main__":
    main()
