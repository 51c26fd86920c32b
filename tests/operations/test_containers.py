"""The image and the Compose file, as far as they can be checked without a Docker engine."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer
import yaml

from haarcast.cli import app
from haarcast.settings import Settings
from tests.support.servers import in_process

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def instructions(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)


def image_check():
    return json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])


def run_check(command, **environment):
    assert command[0] == "python"
    command = [sys.executable, *command[1:]]
    return subprocess.run(command, env=os.environ | environment, capture_output=True).returncode


def test_the_image_gets_what_the_wheel_is_built_from_and_nothing_else():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = ["pyproject.toml", project["project"]["readme"], *wheel["packages"]]
    needed = {Path(path).parts[0] for path in (*needed, *wheel["force-include"])}
    copied = {w for line in instructions("COPY") if "--from" not in line for w in line.split()[:-1]}
    ignored = (ROOT / ".dockerignore").read_text().splitlines()
    assert needed == copied == {line[1:] for line in ignored if line.startswith("!")}
    assert "*" in ignored


def test_the_image_does_not_run_as_root():
    assert int(instructions("USER")[-1]) > 0
    assert not any("user" in service for service in SERVICES.values())


def test_no_secret_has_a_default():
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service.get("environment", {}).items()
        if name.endswith(("PASSWORD", "API_KEY"))
    ]
    assert len(secrets) == 4
    assert all(re.fullmatch(r"\$\{(\w+):\?run echo \1=.* >> \.env\}", value) for value in secrets)
    assert ".env" in (ROOT / ".gitignore").read_text().split()


def test_only_the_api_is_published_and_only_to_this_machine():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"api": ["${HAARCAST_PUBLISH:-127.0.0.1:8000}:8000"]}


def test_the_data_is_on_a_volume_and_services_wait_for_what_they_need():
    assert SERVICES["postgres"]["volumes"][0].partition(":")[0] in COMPOSE["volumes"]
    by_default = {name for name, service in SERVICES.items() if "profiles" not in service}
    assert by_default == {"postgres", "api", "worker"}
    for name in ("api", "worker", "dask-worker"):
        for needed, how in SERVICES[name]["depends_on"].items():
            assert how["condition"] == "service_healthy" and SERVICES[needed]["healthcheck"]["test"]


def test_every_setting_reaches_the_containers_and_may_be_left_empty(monkeypatch):
    passed = {name for name in SERVICES["api"]["environment"] if name.startswith("HAARCAST_")}
    assert passed == {f"HAARCAST_{name.upper()}" for name in Settings.model_fields}
    for name in passed:
        monkeypatch.delenv(name, raising=False)
    defaults = Settings()
    for name in passed:
        monkeypatch.setenv(name, "")
    assert Settings() == defaults


@pytest.mark.parametrize(
    "words", [json.loads(instructions("CMD")[0]), SERVICES["worker"]["command"]]
)
def test_the_commands_parse(words):
    program, name, *arguments = words
    command = typer.main.get_command(app).commands[name]
    assert program == "haarcast" and command.make_context(name, arguments).args == []


def test_the_image_is_healthy_only_while_the_service_answers(sqlite_url):
    with in_process(sqlite_url, jobs=False, api_key="secret") as client:
        check = [word.replace("8000", str(client.base_url.port)) for word in image_check()]
        assert run_check(check) == 0
    assert run_check(check) == 1
