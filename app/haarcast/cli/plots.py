"""Charts for `--plot`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from haarcast.cli.output import Rows, number
from haarcast.errors import InvalidInputError

_ACTUAL, _TESTED, _NEXT = "#22272e", "#2a6fdb", "#d9600f"
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
    "svg.fonttype": "none",
    # Otherwise a unit such as $/MWh could be read as a formula.
    "text.parse_math": False,
}


def draw_forecast(
    path: Path, series: dict[str, Any], recent: Rows, tested: Rows, forecast: Rows, level: int
) -> None:
    """The last observations, what was forecast for them, and the next forecast."""
    daily = series["frequency"] == "P1D"
    zone, shown = ZoneInfo("UTC" if daily else series["timezone"]), {row["time"] for row in recent}
    tested = [row for row in tested if row["time"] in shown]
    with _chart(path, 4.8) as axes:
        axes.plot(
            *_columns(recent, "value"), color=_ACTUAL, linewidth=1.3, label="Actual", zorder=3
        )
        for rows, colour, label in ((tested, _TESTED, "Test"), (forecast, _NEXT, "Forecast")):
            if rows:
                _draw_fan(axes, rows, colour, f"{label}, with its {level}% range")
        locator: Any = AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]
        axes.set(title=series["name"], ylabel=series["unit"], xlabel=None if daily else zone.key)
        axes.grid(axis="y")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0.1)


def draw_ranking(path: Path, rows: Rows, measure: str) -> None:
    ranked = [row for row in rows if row["rank"]]
    names, values = [row["name"][:80] for row in ranked], [row[measure] for row in ranked]
    with _chart(path, 1.2 + 0.25 * len(ranked)) as axes:
        bars = axes.barh(range(len(ranked)), values, color=_TESTED, tick_label=names)
        bars[0].set_color(_NEXT)
        axes.bar_label(bars, [number(value) for value in values], padding=3)
        axes.set(title=f"Candidates by {measure}, best first", ylim=(len(ranked) - 0.4, -0.6))
        axes.margins(x=0.08)
        axes.grid(axis="x")


def _draw_fan(axes: Axes, rows: Rows, colour: str, label: str) -> None:
    times, value, lower, upper = _columns(rows, "value", "lower", "upper")
    if len(rows) == 1:
        axes.vlines(times, lower, upper, color=colour, linewidth=5, alpha=0.3)
    else:
        axes.fill_between(times, lower, upper, color=colour, alpha=0.18, linewidth=0)
    axes.plot(
        times, value, color=colour, linewidth=1.2, marker="o" if len(rows) == 1 else "", label=label
    )


def _columns(rows: Rows, *names: str) -> list[list[Any]]:
    times = [datetime.fromisoformat(row["time"]) for row in rows]
    return [times, *([row[name] for row in rows] for name in names)]


@contextmanager
def _chart(path: Path, height: float) -> Iterator[Axes]:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((11, height), dpi=130, layout="constrained")
        yield figure.add_subplot()
        try:
            figure.savefig(path)
        except OSError as error:
            raise InvalidInputError(f"{str(path)!r} cannot be written: {error.strerror}") from None
