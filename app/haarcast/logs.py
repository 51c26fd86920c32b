"""Logs: one line for each event on standard error, as JSON unless a person is watching."""

import logging
import sys
import time
from contextvars import ContextVar
from typing import Any

import orjson

from haarcast.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def configuration(settings: Settings) -> dict[str, Any]:
    """For `logging.config.dictConfig`. Libraries are heard only from warnings up."""
    form = settings.log_format or ("text" if sys.stderr.isatty() else "json")
    level = {"level": settings.log_level.upper()}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"line": {"()": JsonFormatter if form == "json" else TextFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line", **level}},
        "loggers": {"haarcast": level, "uvicorn.error": level},
        "root": {"level": "WARNING", "handlers": ["stderr"]},
    }


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": _moment(record),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": _encodable(record.getMessage()),
            **_fields(record),
        }
        if record.exc_info:
            entry["exception"] = _encodable(self.formatException(record.exc_info))
        return orjson.dumps(entry).decode()


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        words = [_moment(record), record.levelname.lower(), record.getMessage()]
        line = " ".join(words + [f"{name}={value}" for name, value in _fields(record).items()])
        # Users' text must not start a line of its own, or send codes to the terminal.
        line = line if line.isprintable() else repr(line)[1:-1]
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


def _moment(record: logging.LogRecord) -> str:
    seconds = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.created))
    return f"{seconds}.{int(record.msecs):03}Z"


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    """What was logged with `extra={"fields": ...}`, and the request being served."""
    fields = {**getattr(record, "fields", {}), "request_id": request_id.get()}
    return {name: value for name, value in fields.items() if value is not None}


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
