#!/usr/bin/env python3
"""Show the time and memory that `boxwood check` takes on each input of tests/limits.tsv.

    benches/limits.py [BINARY]

The exit status is 1 if an input is not refused or read as the table says, or takes over 2 s or 500 MB.
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAX_SECONDS, MAX_MEGABYTES = 2.0, 500.0


def expand(template: str) -> str:
    """`<<N|text>>` is N copies, with `@` counting from 0 and `%` from 1. The innermost goes first."""

    def repeat(found: re.Match[str]) -> str:
        return "".join(found[2].replace("@", str(n)).replace("%", str(n + 1)) for n in range(int(found[1])))

    while "<<" in template:
        template = re.sub(r"<<(\d+)\|((?:(?!<<).)*?)>>", repeat, template)
    return template.replace("\\n", "\n")


def write_input(path: Path, template: str) -> None:
    """Works in a child, since a later child's peak memory would include ours."""
    if (child := os.fork()) == 0:
        path.write_text(expand(template), encoding="utf-8")
        os._exit(0)
    os.waitpid(child, 0)


def measure(command: list[str]) -> tuple[int, str, float, float]:
    """The exit status, stderr, CPU seconds and peak megabytes."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        message = process.stderr.read() if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return os.waitstatus_to_exitcode(status), message, usage.ru_utime + usage.ru_stime, megabytes


def main() -> int:
    binary = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "target/release/boxwood")
    failures = 0
    with open(ROOT / "tests/limits.tsv", encoding="utf-8") as table, tempfile.TemporaryDirectory() as folder:
        for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE):
            path = Path(folder) / "input"
            write_input(path, row["text"])
            status, message, seconds, megabytes = measure([binary, "check", str(path)])
            as_listed = status == 2 and row["message"] in message if row["message"] else status == 0
            passes = as_listed and seconds <= MAX_SECONDS and megabytes <= MAX_MEGABYTES
            failures += not passes
            outcome = {0: "read", 2: "refused"}.get(status, f"exit {status}")
            print(f"{row['case']:42} {outcome:8} {seconds:5.2f} s {megabytes:5.0f} MB {'' if passes else 'FAILS'}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
