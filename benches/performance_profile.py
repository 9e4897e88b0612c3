"""Draws a performance profile as an SVG picture (Dolan and Moré, "Benchmarking optimization software with
performance profiles")."""

import math
from collections.abc import Mapping, Sequence

from runs import Run

LEFT, TOP, WIDTH, HEIGHT = 60, 20, 560, 260
DECADES = 3
COLOURS = ("#1a7f37", "#8250df")


def place(factor: float, share: float) -> tuple[float, float]:
    return LEFT + WIDTH * math.log10(factor) / DECADES, TOP + HEIGHT * (1 - share)


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#444") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def axes() -> list[str]:
    parts = [text(LEFT + WIDTH / 2, TOP + HEIGHT + 40, "share of problems closed within this factor of the best time")]
    for percent in range(0, 101, 20):
        x, y = place(1, percent / 100)
        parts += [f'<path d="M{x} {y}h{WIDTH}" stroke="#ddd"/>', text(x - 8, y + 4, f"{percent}%", "end")]
    for decade in range(DECADES + 1):
        x, y = place(10**decade, 0)
        parts += [f'<path d="M{x:.1f} {y}v-{HEIGHT}" stroke="#ddd"/>', text(x, y + 18, str(10**decade))]
    return parts


def draw(results: Mapping[str, Sequence[Run]]) -> str:
    """Each solver has one run for each problem, in the same order."""
    best = [
        min((run.seconds for run in runs if run.closed), default=math.inf)
        for runs in zip(*results.values(), strict=True)
    ]
    parts = axes()
    for index, (name, runs) in enumerate(results.items()):
        factors = sorted(run.seconds / least for run, least in zip(runs, best, strict=True) if run.closed)
        # Of equal factors, the last has the whole step.
        steps = {factor: (count + 1) / len(runs) for count, factor in enumerate(factors) if factor <= 10**DECADES}
        path = "".join("H{:.1f}V{:.1f}".format(*place(factor, share)) for factor, share in steps.items())
        colour, end = COLOURS[index], LEFT + WIDTH
        parts.append(f'<path d="M{LEFT} {TOP + HEIGHT}{path}H{end}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(text(end + 8, place(1, max(steps.values(), default=0))[1] + 4, name, "start", colour))
    size = f'width="{LEFT + WIDTH + 80}" height="{TOP + HEIGHT + 55}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
