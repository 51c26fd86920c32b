"""What commands print. Results go to standard output; progress and remarks to standard error."""

import csv
import math
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import orjson
import typer

from haarcast.cells import csv_cell

Rows = Sequence[Mapping[str, Any]]

_DIGITS = 5
_MOST_HINTS = 6
# Quoted text is the user's own, and is matched only so that it is left alone.
_API_NAMES = re.compile(
    r"(?<!\w)'[^']*'|\b(date_format|series_column|train_start|train_end|test_end)\b=?"
    r"|\b(timezone|stamped|frequency|aggregate|duplicates|decimal|sheet|value|time|inputs)="
    r"|(?<=\bset )(timezone|stamped|frequency|aggregate|duplicates|decimal|sheet|value|time)\b"
)


def say(text: str = "") -> None:
    typer.echo(_printable(text))


def remark(kind: str, text: str) -> None:
    typer.echo(f"{kind}: {_printable(text)}", err=True)


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        remark("warning", _with_flags(text))


def complain(error: Exception) -> None:
    """An error; and if one option would settle it, the values worth trying."""
    remark("error", _with_flags(str(error)))
    problem = getattr(error, "problem", vars(error))
    if (option := problem.get("option")) and (candidates := problem.get("candidates")):
        flags = (f"{_flag(option)} {shlex.quote(text)}" for text in candidates[:_MOST_HINTS])
        remark("try", " or ".join(flags))


def print_json(body: object) -> None:
    typer.echo(orjson.dumps(body, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY))


def print_csv(rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows([map(csv_cell, rows[0])] if rows else [])
    writer.writerows(map(csv_cell, row.values()) for row in rows)


def print_table(rows: Rows, headings: Mapping[str, str], alike: Sequence[str] = ()) -> None:
    """The columns that `headings` names. Those in `alike` get the same number of decimals."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, columns = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True), []
    for name, heading in headings.items():
        values = [row.get(name) for row in rows]
        numeric = not any(isinstance(value, str) for value in values)
        peers = [row.get(other) for row in rows for other in alike] if name in alike else values
        places = _decimals(peers)
        table.add_column(Text(heading), justify="right" if numeric else "left")
        columns.append([Text(_table_cell(value, places)) for value in values])
    for cells in zip(*columns, strict=True):
        table.add_row(*cells)
    # Fitted to a narrow terminal, the table would lose the ends of its numbers.
    console = Console(width=10_000)
    with console.capture() as drawn:
        console.print(table)
    typer.echo("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def number(value: float) -> str:
    return _table_cell(value, _decimals([value]))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. Only a terminal is shown the bar."""
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(_printable(label), total=None)
        yield lambda share: bar.update(task, completed=share, total=1 if share else None)


def _with_flags(text: str) -> str:
    """Messages name options as the API does."""

    def spell(match: re.Match[str]) -> str:
        return match[0] if match[0].startswith("'") else _flag(match[0]).replace("=", " ")

    return _API_NAMES.sub(spell, text)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _decimals(values: Sequence[Any]) -> int:
    largest = max((abs(v) for v in values if isinstance(v, float) and math.isfinite(v)), default=0)
    if not largest:
        return 0
    places = _DIGITS - 1 - math.floor(math.log10(largest))
    return max(min(places, 2), 0) if largest >= 10 else places - 1


def _table_cell(value: Any, places: int) -> str:
    if value is None:
        return "-"
    return f"{value:,.{places}f}" if isinstance(value, float) else _printable(str(value))


def _printable(text: str) -> str:
    """A file's headings must not be able to send codes to the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
