"""A Postgres server of a test's own, which it may crash."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support.servers import PATIENCE, free_port


def postgres_program(name):
    """Debian keeps the server's programs off the path."""
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default="")
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Postgres' {name} is not installed")
    return str(found)


class Cluster:
    def __init__(self):
        self._programs = {name: postgres_program(name) for name in ("initdb", "pg_ctl")}
        # Postgres will not run as root, and no other user can enter pytest's folders.
        self._user = "postgres" if os.geteuid() == 0 else None
        self._folder = tempfile.mkdtemp(prefix="haarcast-cluster-")
        self._port = free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self._port}/postgres"

    def __enter__(self):
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "--username=postgres", "--no-sync", "--no-locale", "--encoding=UTF8")
        self.start()
        return self

    def __exit__(self, *_):
        if Path(self._folder, "postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder}"
        self._run("pg_ctl", "start", "-o", options, "-l", "log", "-t", str(PATIENCE))

    def stop(self, mode):
        """`fast` is a clean shutdown. `immediate` is a crash, and the next start must recover."""
        self._run("pg_ctl", "stop", "-m", mode, "-t", str(PATIENCE))

    def _run(self, program, *arguments):
        command = [self._programs[program], "-D", self._folder, *arguments]
        done = subprocess.run(command, user=self._user, cwd=self._folder, capture_output=True)
        assert done.returncode == 0, done.stderr
