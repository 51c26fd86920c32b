"""The `haarcast` command. Commands import what they need when they run, so help is instant."""

import sys

import typer

from haarcast.cli import demo, keys, serve
from haarcast.errors import HaarcastError

app = typer.Typer(
    help="Adaptive forecasts of energy demand and prices, with honest ranges.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(serve.serve)
app.command()(serve.worker)
app.add_typer(keys.app, name="keys")


def main() -> None:
    try:
        app(prog_name="haarcast")
    except HaarcastError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(1)
