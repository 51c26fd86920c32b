"""Carrying a model over a stretch of data. Nothing here touches the database.

The same function serves a push and a job, and a job may run it on another machine.
"""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import orjson

from haarcast import replay
from haarcast.core.spec import Spec
from haarcast.errors import FitError
from haarcast.replay import Issue, Model
from haarcast.service.material import Material
from haarcast.store import codec
from haarcast.store.checkpoints import BASE_SLOT, Checkpoint, refit_slot, step_slot
from haarcast.store.issues import Field, Packed

Progress = Callable[[float], None]

# A job stores its work this often, which bounds its memory and what a crash loses.
_SECONDS = 5.0
_BYTES = 32 * 2**20
_MOST_SURPRISES = 5


@dataclass(frozen=True)
class Start:
    model: Model
    checkpoint: Checkpoint
    since: int
    """The earliest time that has changed. Forecasts that end before it are on record already."""


@dataclass
class Stretch:
    """What happened on the way, ready to store."""

    model: Model
    states: list[Checkpoint] = field(default_factory=list)
    """The last is the current one."""
    parameters: dict[str, bytes] = field(default_factory=dict)
    issues: list[Packed] = field(default_factory=list)
    surprises: list[str] = field(default_factory=list)
    moved: bool = False
    finished: bool = False
    """Whether the data is used up. If so, the last issue is the current forecast."""


def train(
    spec: Spec, version: int, material: Material, progress: Progress | None = None
) -> tuple[Start, bytes]:
    """A new model, and its parameters in their stored form."""
    model = replay.train(spec, material.grid, material.table, material.others, progress)
    data = codec.encode(model.parameters)
    state = codec.encode(model.state)
    checkpoint = Checkpoint(BASE_SLOT, 0, model.position, version, digest(data), state)
    return Start(model, checkpoint, model.position), data


def travel(
    start: Start, material: Material, in_job: bool = False, progress: Progress | None = None
) -> Stretch:
    """Take in the rows after the start. Only a job does scheduled refits; it may stop early."""
    walk = _Walk(start, material)
    deadline = time.monotonic() + _SECONDS
    if start.since <= start.model.position:
        walk.issue()
    while True:
        for step in replay.advance(walk.model, material.grid, material.table, material.supply):
            walk.take(step)
            if progress:
                progress(walk.model.position)
            if in_job and (time.monotonic() > deadline or walk.size > _BYTES):
                return walk.end(finished=False)
        if not replay.refit_due(walk.model):
            return walk.end(finished=True)
        if not in_job:
            waiting = material.table.between(walk.model.position + 1, None).values
            return walk.end(finished=bool(np.isnan(waiting).all()))
        walk.refit()


class _Walk:
    def __init__(self, start: Start, material: Material) -> None:
        self.model = start.model
        self.size = 0
        self._since, self._material = start.since, material
        self._mark = start.checkpoint
        # Most states are overwritten before the end, so none is encoded until then.
        self._kept = {self._mark.slot: (self._mark, start.model)}
        self._stretch = Stretch(start.model)
        self._issued = False

    def issue(self) -> None:
        data = self._material
        self._record(replay.issue(self.model, data.grid, data.table, data.supply))
        self._issued = True

    def take(self, step: replay.Step) -> None:
        steps = self._mark.steps + 1
        self._keep(step.model, replace(self._mark, slot=step_slot(steps), steps=steps))
        self._issued = step.issues[-1].times[-1] >= self._since
        for issue in step.issues:
            if issue.times[-1] >= self._since:
                self._record(issue)
        if step.model.position >= self._since:
            self._stretch.surprises += step.warnings
            del self._stretch.surprises[:-_MOST_SURPRISES]

    def refit(self) -> None:
        data = self._material
        model = replay.refit(self.model, data.grid, data.table, data.others)
        stored, version = codec.encode(model.parameters), self._mark.version + 1
        self._stretch.parameters[key := digest(stored)] = stored
        self._keep(
            model, replace(self._mark, slot=refit_slot(version), version=version, digest=key)
        )

    def end(self, *, finished: bool) -> Stretch:
        if finished and not self._issued:
            self.issue()
        states = [
            mark if mark.state else replace(mark, state=codec.encode(model.state))
            for mark, model in self._kept.values()
        ]
        used = {mark.digest for mark in states}
        return replace(
            self._stretch,
            model=self.model,
            states=states,
            parameters={k: data for k, data in self._stretch.parameters.items() if k in used},
            finished=finished,
        )

    def _keep(self, model: Model, mark: Checkpoint) -> None:
        self.model, self._mark = model, replace(mark, position=model.position, state=b"")
        self._kept.pop(mark.slot, None)
        self._kept[mark.slot] = self._mark, model
        self._stretch.moved = True

    def _record(self, issue: Issue) -> None:
        packed = pack(issue)
        self._stretch.issues.append(packed)
        self.size += len(packed.numbers) + len(packed.trace)


def pack(issue: Issue) -> Packed:
    lines = (issue.times, issue.steps, issue.value, issue.benchmark)
    numbers = np.concatenate((np.array(lines, dtype="<f8"), issue.lower, issue.upper))
    if not (np.isfinite(issue.value).all() and np.isfinite(numbers[Field.LOWER :]).all()):
        raise FitError(
            "the model's forecast is not a finite number: correct any wild observation, or refit it"
        )
    averages = [
        [
            int(item.day_start),
            item.kind,
            float(item.value),
            item.lower.tolist(),
            item.upper.tolist(),
        ]
        for item in issue.averages
    ]
    return Packed(
        origin=int(issue.origin),
        first_time=int(issue.times[0]),
        last_time=int(issue.times[-1]),
        catch_up=issue.catch_up,
        numbers=numbers.tobytes("F"),
        notes=orjson.dumps({"warnings": issue.warnings, "averages": averages}).decode(),
        trace=orjson.dumps(issue.trace, option=orjson.OPT_SERIALIZE_NUMPY).decode(),
    )


def digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=16).hexdigest()
