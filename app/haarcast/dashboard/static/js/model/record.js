// How past forecasts have done: error and coverage over time.

import { line, timeChart } from "../charts/chart.js";
import { h } from "../dom.js";
import { percent, withUnit } from "../numbers.js";
import { dateText, daysBetween } from "../time.js";
import { card, dotted } from "../widgets.js";
import { writerFor } from "./forecast.js";

const WINDOWS = [91, 28, 14, 7, 1];
const MEASURES = ["mae", "benchmark_mae", "coverage"];

/** Each measure's mean over the forecasts of the last so many days, once there are that many. */
function rolling(rows, days, rowDays) {
  let start = 0;
  const means = rows.map(({ time }, index) => {
    while (daysBetween(rows[start].time, time) >= days) start++;
    const window = rows.slice(start, index + 1);
    return {
      time,
      ...Object.fromEntries(MEASURES.map((name) => [name, weightedMean(window, name)])),
    };
  });
  return means.filter(({ time }) => daysBetween(rows[0].time, time) >= days - rowDays);
}

function weightedMean(rows, name) {
  const known = rows.filter((row) => row[name] != null);
  const sum = (term) => known.reduce((total, row) => total + term(row), 0);
  return known.length ? sum((row) => row[name] * row.count) / sum((row) => row.count) : null;
}

export function recordCards(data) {
  const { model, series, view, record } = data;
  const scored = record.rows.filter((row) => row.count);
  if (!scored.length) {
    const wait = () =>
      h("p.blank", "No forecast has met its actual yet. This fills in as observations arrive.");
    return [card("Error over time", null, wait()), card("Coverage over time", null, wait())];
  }
  const rowDays = record.by === "week" ? 7 : 1;
  const days = Math.max(WINDOWS.find((each) => 4 * each <= rowDays * scored.length) ?? 1, rowDays);
  const [rows, write, { scores }] = [rolling(scored, days, rowDays), writerFor(data), record];
  const period = dotted(days > 1 ? `${days}-day mean` : "By day", series.timezone);
  const since = `Since ${rowDays > 1 ? "the week of " : ""}${dateText(scored[0].time)}:`;
  const errors = timeChart({
    label: "Error over time",
    unit: series.unit,
    write,
    writeTime: dateText,
    include: [0],
    limits: [0, Infinity],
    layers: [
      line(`Benchmark (${model.chosen.benchmark})`, "reference", rows, "benchmark_mae"),
      line("Model", "forecast", rows, "mae"),
    ],
  });
  const coverage = timeChart({
    label: "Coverage over time",
    write: (value) => percent(value, 0),
    writeTime: dateText,
    include: [view.level - 20, 100],
    limits: [0, 102],
    layers: [
      line(
        "Target",
        "reference.dashed",
        rows.map(({ time }) => ({ time, level: view.level })),
        "level",
      ),
      line("Inside the range", "forecast", rows, "coverage"),
    ],
  });
  const relative = scores.mape == null ? "" : `, or ${percent(scores.mape, 2)}`;
  return [
    card(
      "Error over time",
      dotted(`Absolute error${series.unit ? ` in ${series.unit}` : ""}`, period),
      errors,
      h("p.muted", `${since} ${withUnit(write(scores.mae), series.unit)} on average${relative}.`),
    ),
    card(
      "Coverage over time",
      dotted(`% of actuals in the ${view.level}% range`, period),
      coverage,
      h("p.muted", `${since} ${percent(scores.coverage)} fell inside.`),
    ),
  ];
}
