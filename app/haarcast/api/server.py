"""What `haarcast serve` adds to uvicorn."""

import gc
import multiprocessing
import signal
import threading
from multiprocessing.process import BaseProcess

from fastapi import FastAPI
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from haarcast.api.app import create_app
from haarcast.api.limits import MAX_HEADER_KB


def serving_app() -> FastAPI:
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_stop_after, args=(parent,), daemon=True).start()
    app = create_app()
    # Otherwise each full collection walks every imported object, and holds up a request.
    gc.freeze()
    return app


def _stop_after(parent: BaseProcess) -> None:
    """If their supervisor is killed, server processes would keep the port from its successor."""
    parent.join()
    signal.raise_signal(signal.SIGTERM)


class BoundedProtocol(HttpToolsProtocol):
    """httptools gathers headers of any size, and does so before a key can be checked."""

    _gathered = 0

    def data_received(self, data: bytes) -> None:
        self._gathered += len(data)
        super().data_received(data)
        if self._gathered > MAX_HEADER_KB * 1024 and not self.transport.is_closing():
            self.send_400_response(f"The headers are over the limit of {MAX_HEADER_KB} kB.")

    def on_headers_complete(self) -> None:
        self._gathered = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._gathered = 0
        super().on_body(body)
