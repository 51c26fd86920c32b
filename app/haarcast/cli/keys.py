"""`haarcast keys`."""

from enum import StrEnum
from typing import Annotated

import typer

from haarcast.cli.files import stored_service

app = typer.Typer(
    help="Make, list and revoke API keys, in the database that HAARCAST_DATABASE_URL names.",
    no_args_is_help=True,
)

Name = Annotated[str, typer.Argument(help="Who or what uses the key.")]


class Role(StrEnum):
    read = "read"
    write = "write"


@app.command()
def create(
    name: Name,
    role: Annotated[Role, typer.Option(help="A write key can read too.")] = Role.read,
) -> None:
    """Make a key and print it, once. From the first key on, every request needs one.

    Example: haarcast keys create morning-feed --role write
    """
    from haarcast.service import keys

    with stored_service() as service:
        secret = keys.create(service, name, role.value)
    typer.echo(f"Made the {role} key {name!r}. Keep it now: it cannot be shown again.", err=True)
    typer.echo(secret)


@app.command("list")
def list_keys() -> None:
    """List the keys' names and roles. The keys themselves are not stored.

    Example: haarcast keys list
    """
    from haarcast.service import keys
    from haarcast.service.paging import format_moment

    with stored_service() as service:
        found = keys.listing(service)
    if not found:
        typer.echo("No keys yet: make one with `haarcast keys create NAME --role read`.")
    width = max((len(key.name) for key in found), default=0)
    for key in found:
        line = f"{key.name:{width}}  {key.role:5}  created {format_moment(key.created_at)}"
        typer.echo(f"{line}  revoked {format_moment(key.revoked_at)}" if key.revoked_at else line)


@app.command()
def revoke(name: Name) -> None:
    """Revoke a key. Running servers refuse it by the time this returns.

    Example: haarcast keys revoke morning-feed
    """
    from haarcast.service import keys

    with stored_service() as service:
        keys.revoke(service, name)
        none_left = not keys.keyring(service).valid
    typer.echo(f"Revoked {name!r}.")
    if none_left:
        typer.echo("That was the last key. Requests still need one: make another.", err=True)
