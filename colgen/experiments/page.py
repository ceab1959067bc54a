"""A study as one HTML page that needs no other file and runs no script."""

import html
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from colgen.experiments import tables
from colgen.experiments.analysis import StudyRun, grouped, performance_profile
from colgen.experiments.study_tables import Sheet

_MOST_PANELS = 12
_LONG_TABLE = 40  # rows, above which a table starts folded
_WIDTH, _HEIGHT, _LEFT, _BELOW, _MARGIN = 440, 260, 62, 40, 14
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c564b")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem auto; padding: 0 1rem; max-width: 90rem }
h2 { margin: 2rem 0 .5rem } summary h2 { display: inline } details { margin-top: 2rem }
.table { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .6rem; text-align: left; border-bottom: 1px solid #ddd }
.number { text-align: right } td.number { white-space: nowrap } .alarm { color: #b00020; font-weight: 600 }
figure { display: inline-block; margin: .5rem 1rem .5rem 0; max-width: 100% } svg { max-width: 100% }
svg text { font-size: 11px; fill: #444 } .key { margin-right: 1.2rem; white-space: nowrap }
"""


class _Line(NamedTuple):
    points: Sequence[tuple[float, float]]
    colour: str
    dashed: bool = False


def _ticks(low: float, high: float) -> list[float]:
    size = 10 ** math.floor(math.log10((high - low) / 3))
    step = next(size * factor for factor in (1, 2, 5, 10) if (high - low) / (size * factor) <= 6)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _chart(
    title: str, lines: Sequence[_Line], right: float, span: tuple[float, float], label: str, base: int = 0
) -> str:
    """Steps from 0 to `right`. With a `base`, the horizontal axis shows its powers."""

    def x(value: float) -> float:
        return round(_LEFT + (_WIDTH - _LEFT - _MARGIN) * value / right, 1)

    def y(value: float) -> float:
        share = min(max((value - span[0]) / (span[1] - span[0]), 0), 1)
        return round(_MARGIN + (_HEIGHT - _BELOW - _MARGIN) * (1 - share), 1)

    parts = [f'<text x="{x(right / 2)}" y="{_HEIGHT - 6}" text-anchor="middle">{label}</text>']
    for tick in _ticks(*span):
        parts.append(f'<path d="M{x(0)} {y(tick)}H{x(right)}" stroke="#e4e4e4"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{tick:.7g}</text>')
    for tick in _ticks(0, right):
        text = f"{base**tick if base else tick:.4g}"
        parts.append(f'<text x="{x(tick)}" y="{_HEIGHT - _BELOW + 16}" text-anchor="middle">{text}</text>')
    for points, colour, dashed in (line for line in lines if line.points):
        path = f"M{x(points[0][0])} {y(points[0][1])}" + "".join(f"H{x(a)}V{y(b)}" for a, b in points) + "h1"
        dashes = ' stroke-dasharray="5 3"' * dashed
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.8"{dashes}/>')
    size = f'width="{_WIDTH}" height="{_HEIGHT}" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    caption = f"<figcaption>{html.escape(title)}</figcaption>"
    return f'<figure>{caption}<svg {size} role="img">{"".join(parts)}</svg></figure>'


def _profiles(runs: Sequence[StudyRun], colours: dict[str, str]) -> Iterator[str]:
    for name, own in grouped(runs, lambda run: run.set).items():
        profile = performance_profile(own)
        factors = [factor for steps in profile.values() for factor, _ in steps]
        if factors and len(profile) > 1:
            right = max(3, math.ceil(math.log2(max(factors))))
            lines = []
            for configuration, steps in profile.items():
                points = [(0.0, 0.0), *((math.log2(factor), 100 * share) for factor, share in steps)]
                lines.append(_Line([*points, (right, points[-1][1])], colours[configuration]))
            yield _chart(name, lines, right, (0, 100), "CPU time, as a multiple of the fastest", base=2)


def _convergence(runs: Sequence[StudyRun], colours: dict[str, str]) -> Iterator[str]:
    trials = grouped((run for run in runs if run.sense), lambda run: (run.set, run.instance))
    for (_, name), own in sorted(trials.items(), key=lambda t: -sum(r.seconds for r in t[1]))[:_MOST_PANELS]:
        lines = []
        for configuration, (run, *_) in grouped(own, lambda run: run.configuration).items():
            history = [*run.history, [run.seconds, run.objective, run.bound]]
            for place in (1, 2):
                points = [(step[0] or 0.0, value) for step in history if (value := step[place]) is not None]
                lines.append(_Line(points, colours[configuration], dashed=place == 1))
        if ends := [line.points[-1][1] for line in lines if line.points]:
            # The first values are often so far off that they would flatten everything else.
            reach = max(max(ends) - min(ends), 0.03 * max(map(abs, ends))) or 1
            right = max(0.01, *(run.seconds for run in own))
            yield _chart(name, lines, right, (min(ends) - reach, max(ends) + reach), "seconds")


def _section(sheet: Sheet) -> str:
    heading, body = (
        f"<h2>{sheet.title}</h2>",
        f'<div class="table">{tables.html(sheet.fields, sheet.rows)}</div>',
    )
    if len(sheet.rows) <= _LONG_TABLE:
        return heading + body
    return f"<details><summary>{heading} ({len(sheet.rows)} rows)</summary>{body}</details>"


def page(
    title: str, notes: Sequence[str], above: Sequence[Sheet], runs: Sequence[StudyRun], below: Sequence[Sheet]
) -> str:
    """The first note is the verdict. The charts stand between the two lists of tables."""
    names = grouped(runs, lambda run: run.configuration)
    colours = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(names)}
    key = " ".join(
        f'<span class="key"><b style="color: {colour}">&#9632;</b> {html.escape(name)}</span>'
        for name, colour in colours.items()
    )
    alarm = ' class="alarm"' * (len(above) > 1)
    parts = [f"<h1>{html.escape(title)}</h1>", f"<p{alarm}>{html.escape(notes[0])}</p>"]
    parts += [*(f"<p>{html.escape(note)}</p>" for note in notes[1:]), *map(_section, above)]
    for heading, caption, charts in (
        ("Performance profiles", "The percentage of runs solved.", _profiles),
        ("Convergence", "Bound (solid) and best solution (dashed), on the slowest instances.", _convergence),
    ):
        if drawn := "".join(charts(runs, colours)):
            parts.append(f"<h2>{heading}</h2><p>{caption}</p><p>{key}</p>{drawn}")
    parts += map(_section, below)
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{html.escape(title)}</title><style>{_STYLE}</style>\n" + "\n".join(parts) + "\n</html>\n"
    )
