"""Taking observations in: pushed rows, files and withdrawals. Each is one transaction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from haarcast.errors import InvalidInputError
from haarcast.ingest import Parsed, ReadOptions, Row, read_file, read_rows
from haarcast.service import changes
from haarcast.service.changes import Receipt
from haarcast.service.context import Service, need_series
from haarcast.service.errors import ConflictError, NotFoundError
from haarcast.service.names import check_name
from haarcast.service.paging import Span
from haarcast.service.series import check_zone, settle_days
from haarcast.service.sweep import Sweep
from haarcast.store import observations
from haarcast.store import series as series_store
from haarcast.store.database import Connection, Lock
from haarcast.store.series import Series
from haarcast.timeline.grid import STEPS, Grid, find_zone
from haarcast.timeline.stamps import parse_time, read_stamp


class _DryRun(Exception):
    """Carries a receipt out of a transaction, which rolls it back."""

    def __init__(self, receipt: Receipt) -> None:
        self.receipt = receipt


def push_rows(
    service: Service, rows: Mapping[str, Sequence[Row]], options: ReadOptions, dry_run: bool
) -> Receipt:
    """Store each named series' rows."""
    try:
        with service.database.write() as connection:
            locked = _lock(connection, rows)
            parsed = []
            for series in locked:
                try:
                    parsed.append(_read_rows(series, rows[series.name], options))
                except InvalidInputError as error:
                    if len(locked) > 1:
                        error.args = (f"among the rows of series {series.name!r}, {error}",)
                    raise
            receipt = _store(service, connection, locked, parsed, dry_run)
    except _DryRun as trial:
        receipt = trial.receipt
    receipt.warnings[:0] = [text for item in parsed for text in item.warnings]
    return receipt


def push_file(
    service: Service, data: bytes, name: str | None, options: ReadOptions, dry_run: bool
) -> Receipt:
    """Store a file in the named series, or in one for each value of `series_column`."""
    grids: dict[str, Grid | None] = {}

    def known(key: str | None) -> Grid | None:
        target = check_name(key or name or "", "series")
        with service.database.read() as connection:
            series = series_store.find(connection, target)
        grids[target] = _known_grid(series) if series else None
        return grids[target]

    stored = None
    if name is not None:
        with service.database.read() as connection:
            stored = series_store.find(connection, check_name(name, "series"))
    options = _in_zone(stored, options)
    # A big file takes seconds to read, so that is done before any lock is taken.
    reading = read_file(data, options, known, known_inputs=stored.inputs if stored else ())
    found = {key or name or "": item for key, item in reading.series.items()}
    try:
        with service.database.write() as connection:
            locked = _lock(connection, found)
            for series in locked:
                _check_still_fits(series, grids.get(series.name), found[series.name])
                _adopt(series, found[series.name], options, guessed=False)
            receipt = _store(service, connection, locked, [found[s.name] for s in locked], dry_run)
    except _DryRun as trial:
        receipt = trial.receipt
    receipt.body["file"] = reading.report.model_dump()
    receipt.warnings[:0] = reading.warnings
    return receipt


def withdraw(service: Service, name: str, time: str | None, span: Span) -> Receipt:
    """Withdraw the row at a time, or the rows in a span. Their past versions stay on record."""
    if (time is None) == (span.start is None and span.end is None):
        raise InvalidInputError("say what to withdraw with either time, or from and to")
    if time is None and (span.start is None or span.end is None):
        raise InvalidInputError("a span to withdraw needs both from and to: add the other")
    with service.database.write() as connection:
        series = need_series(connection, name, lock=True)
        _lock_links(connection, [series])
        grid = series.grid
        start, end = span.bounds(grid) if time is None else (parse_time(time, grid),) * 2
        rows = observations.read(connection, series, start, end)
        if time is not None and not observations.versions(connection, series, start, end):
            raise NotFoundError(f"series {name!r} has no observation at time {time!r} to withdraw")
        receipt, sweep = (
            Receipt({"series": name, "withdrawn": len(rows)}),
            Sweep(service, connection),
        )
        own = sweep.enter(series)
        if len(rows):
            changes.erase(connection, series, rows)
            series_store.save(connection, series)
            sweep.note(series, own, rows.times, withdrawn=True)
            sweep.run()
        receipt.warnings += changes.training_warnings(series, own, rows.times)
        changes.report(connection, sweep, series, own, receipt)
    return receipt


def _lock(connection: Connection, names: Iterable[str]) -> list[Series]:
    """Always in order of name, so that two requests cannot each wait for the other."""
    checked = sorted(check_name(name, "series") for name in names)
    locked = [series_store.lock_or_create(connection, name)[0] for name in checked]
    _lock_links(connection, locked)
    return locked


def _lock_links(connection: Connection, locked: list[Series]) -> None:
    if any(series.linked for series in locked):
        connection.lock(Lock.LINKS)


def _store(
    service: Service,
    connection: Connection,
    locked: list[Series],
    parsed: list[Parsed],
    dry_run: bool,
) -> Receipt:
    pairs = zip(locked, parsed, strict=True)
    found = [changes.compare(connection, series, item.table) for series, item in pairs]
    names = [series.name for series in locked]
    receipt = Receipt({"series": names[0] if len(names) == 1 else names})
    for count in ("created", "unchanged", "revised"):
        receipt.body[count] = sum(getattr(change, count) for change in found)
    sweep = Sweep(service, connection)
    owners = [sweep.enter(series) for series in locked]
    for series, own, change in zip(locked, owners, found, strict=True):
        receipt.warnings += changes.training_warnings(series, own, change.rows.times)
        if dry_run:
            changes.new_inputs(series, change.rows)
        elif len(change.rows):
            changes.append(connection, series, change)
            # Looking again only while the series is growing fast keeps a long backfill linear.
            if not own and 64 * change.new_values >= series.size:
                settle_days(connection, series)
            series_store.save(connection, series)
            sweep.note(series, own, change.rows.times, withdrawn=False)
    if dry_run:
        receipt.body["dry_run"] = True
        raise _DryRun(receipt)
    sweep.run()
    for series, own in zip(locked, owners, strict=True):
        changes.report(connection, sweep, series, own, receipt)
    return receipt


def _known_grid(series: Series) -> Grid | None:
    return series.grid if series.revision or "frequency" in series.definition.declared else None


def _in_zone(series: Series | None, options: ReadOptions) -> ReadOptions:
    """Times for a series that has a zone but no frequency yet are read in that zone."""
    if series is None or options.timezone or _known_grid(series):
        return options
    if "timezone" not in series.definition.declared:
        return options
    return options.model_copy(update={"timezone": series.grid.timezone})


def _read_rows(series: Series, rows: Sequence[Row], options: ReadOptions) -> Parsed:
    """A frequency inferred from one row is a guess, which a second and finer time corrects."""
    grid, options = _known_grid(series), _in_zone(series, options)
    guessed = "frequency" not in series.definition.declared and series.size < 2
    if grid is None:
        parsed = _read_first_rows(series, rows, options)
        _adopt(series, parsed, options, guessed=len(rows) == 1 and read_stamp(rows[0].time)[1])
        return parsed
    try:
        return read_rows(rows, options, grid)
    except InvalidInputError:
        finer = [name for name, step in STEPS.items() if step < grid.step and guessed]
        for frequency in finer:
            try:
                parsed = read_rows(rows, options, replace(grid, frequency=frequency))
            except InvalidInputError:
                continue
            series.definition = replace(series.definition, grid=replace(grid, frequency=frequency))
            return parsed
        raise


def _read_first_rows(series: Series, rows: Sequence[Row], options: ReadOptions) -> Parsed:
    parsed = read_rows(rows, options, None)
    if len(rows) > 1 or options.frequency or not read_stamp(rows[0].time)[1]:
        return parsed
    if parsed.frequency == "P1D":
        # A lone midnight may start a day or an hour. Where the two are stored alike, the next push
        # can decide; elsewhere only the hour keeps the instant.
        hourly = read_rows(rows, options, Grid("PT1H", parsed.timezone))
        parsed = parsed if hourly.table.times[0] == parsed.table.times[0] else hourly
    note = (
        f"One observation cannot show the frequency of series {series.name!r}, so it is taken as "
        f"{parsed.frequency} unless the next is closer. PUT /series declares it."
    )
    return replace(parsed, warnings=(note,))


def _adopt(series: Series, parsed: Parsed, options: ReadOptions, *, guessed: bool) -> None:
    """Give a new series the frequency and zone that its first rows were read with."""
    old = series.definition
    if _known_grid(series):
        return
    if parsed.frequency != "P1D" and options.timezone is None:
        check_zone(series, parsed.timezone)
    zone = old.grid.timezone if "timezone" in old.declared else find_zone(parsed.timezone).key
    declared = old.declared if guessed and not options.frequency else old.declared | {"frequency"}
    grid = replace(old.grid, frequency=parsed.frequency, timezone=zone)
    series.definition = replace(old, grid=grid, declared=declared)


def _check_still_fits(series: Series, read_with: Grid | None, parsed: Parsed) -> None:
    grid = _known_grid(series)
    was = read_with or parsed
    if grid and (grid.frequency, grid.timezone) != (was.frequency, was.timezone):
        raise ConflictError(
            f"series {series.name!r} changed while the file was being read: send the file again"
        )
