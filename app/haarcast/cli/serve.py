"""`haarcast serve` and `haarcast worker`."""

import logging
import os
import signal
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from haarcast.settings import Settings


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Processes that answer requests.")] = 1,
) -> None:
    """Migrate the database, serve the API and run jobs.

    Example: HAARCAST_DATABASE_URL=postgresql://localhost/haarcast haarcast serve --port 8080
    """
    run_server(_prepare(), host, port, workers)


def worker(supervised: Annotated[bool, typer.Option(hidden=True)] = False) -> None:
    """Run jobs only, on any machine that reaches the database.

    Example: HAARCAST_DATABASE_URL=postgresql://db.internal/haarcast haarcast worker
    """
    from haarcast.service.processes import be_worker

    be_worker(_prepare(), supervised=supervised)


def run_server(settings: "Settings", host: str, port: int, workers: int = 1) -> None:
    """Serve until interrupted."""
    import uvicorn

    from haarcast.service.processes import ONE_THREAD, running_workers

    # Each process builds its own app from the environment, before it first loads NumPy.
    os.environ.update(ONE_THREAD | settings.as_environment())
    from haarcast.service.context import Service

    with Service(settings) as service:
        service.migrate()
    # Uvicorn raises the signal again once it has stopped, which would skip stopping the workers.
    signal.signal(signal.SIGTERM, _exit)
    with running_workers(settings):
        uvicorn.run(
            "haarcast.api.app:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            access_log=False,
            ws="none",
            timeout_graceful_shutdown=20,
        )


def _exit(*_: object) -> None:
    raise SystemExit(0)


def _prepare() -> "Settings":
    from haarcast.settings import load_settings

    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    return load_settings()
