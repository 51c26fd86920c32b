// The forecast: its headline figures, its fan and its rows.

import { band, line, timeChart } from "../charts/chart.js";
import { h } from "../dom.js";
import { segments } from "../fields.js";
import { counted, decimalsFor, fixed, signed } from "../numbers.js";
import { ago, DAY, dateText, exactText, FREQUENCIES, timeText } from "../time.js";
import { againstBenchmark, card, dotted, stat, table, verdictBadge } from "../widgets.js";
import { LEVELS, SPANS, spanOf } from "./view.js";

// A weekend with a holiday at each end is no gap in a series of trading days.
const LONGEST_CLOSURE = 5 * DAY;

export function writerFor({ series, forecast }) {
  const decimals = decimalsFor(series.last_value, forecast.rows[0].lower, forecast.rows[0].upper);
  return Object.assign((value) => fixed(value, decimals), { decimals });
}

export function headline(data) {
  const { model, series, view, forecast, record } = data;
  const [write, [next], { scores }] = [writerFor(data), forecast.rows, record];
  const range = (row) => `${view.level}%: ${write(row.lower)} to ${write(row.upper)}`;
  const averages = (forecast.averages ?? []).filter((row) => next.time.startsWith(row.day));
  const hours = { base: "Base, all day", peak: "Peak, 08:00 to 20:00" };
  return h(
    "dl.stats",
    stat("Next value", write(next.value), series.unit, timeText(next.time), range(next)),
    averages.map((row) =>
      stat(hours[row.kind], write(row.value), series.unit, timeText(row.day), range(row)),
    ),
    stat(
      "Last actual",
      write(series.last_value),
      series.unit,
      timeText(series.last),
      `Updated ${ago(series.updated_at)}`,
    ),
    !averages.length &&
      stat(
        "Change on last",
        signed(next.value - series.last_value, write.decimals),
        series.unit,
        series.last_value > 0 && `${signed(100 * (next.value / series.last_value - 1), 1)}%`,
      ),
    stat(
      `Against ${model.chosen.benchmark}`,
      verdictBadge(scores.verdict),
      null,
      againstBenchmark(scores),
      scores.count ? `Over ${counted(scores.count, "forecast")}` : "Scored as observations arrive",
    ),
  );
}

export function fanCard(data, change) {
  const { series, view, by, past, fan } = data;
  const [write, ahead] = [writerFor(data), view.from ? [] : fan];
  const closes = series.frequency === "P1D" && series.days === "trading";
  const step = { step: FREQUENCIES[series.frequency].step, day: DAY, week: 7 * DAY }[by];
  const chart = timeChart({
    label: "Actuals and forecasts",
    size: "large",
    unit: series.unit,
    write,
    writeTime:
      by === "step" ? exactText : (time) => (by === "week" ? "Week of " : "") + dateText(time),
    gap: Math.max(1.5 * step, closes ? LONGEST_CLOSURE : 0),
    ahead: ahead[0]?.rows[0].origin,
    zoom: (from, to) => change({ level: view.level, from, to }),
    layers: [
      by === "step"
        ? band(`${view.level}% range`, "forecast", past, "lower", "upper")
        : band("Lowest to highest", "actual", past, "lowest", "highest"),
      ...(by === "step" ? fanLayers(ahead, past) : []),
      line("Forecast", "forecast.thin", past, "value"),
      line("Actual", by === "step" ? "actual" : "actual.thin", past, "actual", {
        endDot: !view.from,
      }),
    ],
  });
  const spans = Object.keys(SPANS).map((span) => [span, span]);
  const levels = LEVELS.map((level) => [level, `${level}%`]);
  const controls = h(
    "div.actions",
    segments("Period", spans, spanOf(view, series), (span) => change({ level: view.level, span })),
    segments("Range", levels, view.level, (level) => change({ ...view, level })),
  );
  const hint = matchMedia("(pointer: fine)").matches && "Drag to zoom";
  const means = { day: "Daily means", week: "Weekly means" }[by];
  const element = card(
    "Actuals and forecasts",
    dotted(series.unit, series.timezone, means, hint),
    chart,
  );
  element.firstChild.append(controls);
  return element;
}

/** The fan opens from the last actual that the forecast has seen. */
function fanLayers(fan, past) {
  if (!fan.length) return [];
  const origin = past.find((row) => row.time === fan[0].rows[0].origin);
  const tip = origin
    ? [
        {
          time: origin.time,
          value: origin.actual,
          lower: origin.actual,
          upper: origin.actual,
          anchor: true,
        },
      ]
    : [];
  const whole = { gap: Infinity };
  return [
    ...fan.map(({ level, rows }, depth) =>
      band(
        `${level}% range`,
        `forecast.depth-${depth}`,
        [...tip, ...rows],
        "lower",
        "upper",
        whole,
      ),
    ),
    line("Forecast", "forecast", [...tip, ...fan[0].rows], "value", { ...whole, endDot: true }),
  ];
}

export function stepsCard(data) {
  const { series, view, forecast } = data;
  const [write, [next]] = [writerFor(data), forecast.rows];
  const columns = [
    ["Time", (row) => timeText(row.time)],
    ["Forecast", (row) => h("b", write(row.value)), "number"],
    ["Lower", (row) => write(row.lower), "number"],
    ["Upper", (row) => write(row.upper), "number"],
  ];
  const about = dotted(
    series.unit,
    `${view.level}% range`,
    series.timezone,
    `from data to ${timeText(next.origin)}`,
  );
  return card("Latest forecast", about, table("Latest forecast", columns, forecast.rows));
}
