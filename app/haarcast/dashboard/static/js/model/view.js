// What a model's page is asked to show, and the data for it.

import { get, getAll, modelPath } from "../api.js";
import { addDays, DAY, daysBetween, FREQUENCIES } from "../time.js";

export const LEVELS = [50, 80, 90, 95, 99];
export const SPANS = { "1W": 7, "1M": 31, "3M": 92, "1Y": 365, All: Infinity };

const INNER_LEVELS = [80, 50];
const MOST_STEPS = 2500;
const MOST_DAYS = 1100;
const COMPONENT_POINTS = 1000;
const TRACE_POINTS = 400;

/** The view in an address: a `level`, and a `span` or else `from` and `to`. */
export function viewOf(query) {
  const [level, span] = [Number(query.get("level")), query.get("span")];
  const [from, to] = [query.get("from"), query.get("to")];
  const zoomed = Date.parse(from) <= Date.parse(to);
  return {
    level: LEVELS.includes(level) ? level : 90,
    ...(zoomed ? { from, to } : { span: Object.hasOwn(SPANS, span) ? span : null }),
  };
}

export function spanOf(view, series) {
  if (view.from) return null;
  return view.span ?? (series.frequency !== "P1D" ? "1W" : innerWidth < 700 ? "1M" : "3M");
}

const lastDays = (days, series) =>
  days === Infinity ? {} : { from: addDays(series.last, 1 - days) };

function boundsOf(view, series) {
  return view.from
    ? { from: view.from, to: view.to }
    : lastDays(SPANS[spanOf(view, series)], series);
}

/** The finest period that keeps a chart quick. */
function periodOf({ from, to }, series) {
  const last = to ?? series.last;
  const days =
    1 + Math.min(daysBetween(from ?? series.first, last), daysBetween(series.first, last));
  if ((days * DAY) / FREQUENCIES[series.frequency].step <= MOST_STEPS) return "step";
  return days <= MOST_DAYS ? "day" : "week";
}

/** A week says little about a model, so its record covers a year at least. */
const recordBounds = (view, series) =>
  lastDays(view.span === "All" ? Infinity : SPANS["1Y"], series);

/** The latest forecast, the chart's past and the record of errors. */
export async function loadForecast(model, series, view) {
  const { level } = view;
  const summary = (bounds, by) =>
    getAll("forecast/summary", { model: model.name, level, by, ...bounds });
  const bounds = boundsOf(view, series);
  const by = periodOf(bounds, series);
  const recordBy = view.span === "All" && by === "week" ? "week" : "day";
  const record = summary(recordBounds(view, series), recordBy);
  const same = by === recordBy && ["1Y", "All"].includes(view.span);
  const levels = [level, ...INNER_LEVELS.filter((inner) => inner < level)];
  const forecasts = levels.map((each) => getAll("forecast", { model: model.name, level: each }));
  const [scored, past, ...found] = await Promise.all([
    record,
    same ? record : summary(bounds, by),
    ...forecasts,
  ]);
  // A forecast issued between these requests must not lend its bands to the one before.
  const fan = found
    .map(({ rows }, index) => ({ level: levels[index], rows }))
    .filter(({ rows }) => rows[0].issued_at === found[0].rows[0].issued_at);
  return {
    model,
    series,
    view,
    forecast: found[0],
    fan,
    past: past.rows,
    by,
    record: { ...scored, by: recordBy },
  };
}

export function loadTrace(model, series, view) {
  return get(`${modelPath(model.name)}/trace`, {
    points: TRACE_POINTS,
    ...recordBounds(view, series),
  });
}

/** Components swing from step to step, so only the end of a long span can be shown. */
export function loadComponents(model, series, view) {
  const { from, to } = boundsOf(view, series);
  const days = Math.ceil((COMPONENT_POINTS * FREQUENCIES[series.frequency].step) / DAY);
  const earliest = addDays(to ?? series.last, -days);
  return getAll(`${modelPath(model.name)}/components`, {
    from: from > earliest ? from : earliest,
    to,
  });
}
