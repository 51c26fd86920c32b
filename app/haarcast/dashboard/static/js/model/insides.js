// What the model has learnt: components, filter weights, ensemble weights and relevance.

import { shareBars } from "../charts/bars.js";
import { band, line, timeChart } from "../charts/chart.js";
import { h } from "../dom.js";
import { amount, counted, percent, withUnit } from "../numbers.js";
import { DAY, dateText, FREQUENCIES, HOUR, MINUTE } from "../time.js";
import { capital, card, dotted, facts } from "../widgets.js";

// Method `curve` blends its own learners, and reports their shares among its weights.
const SHARE = "share of ";
const HUES = 8;
const MOST_FEATURES = 8;

const ranked = (shares) => Object.entries(shares ?? {}).sort((a, b) => b[1] - a[1]);

const panel = (title, note, chart) => h("div", h("h3", title, " ", h("span.muted", note)), chart);

/** The names in the trace's columns that start with a prefix. */
function traced(rows, prefix) {
  const columns = Object.keys(rows.at(-1) ?? {}).filter((key) => rows.at(-1)[key] != null);
  return columns.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length));
}

function duration(length) {
  if (length % DAY === 0) return counted(length / DAY, "day");
  return length % HOUR ? counted(length / MINUTE, "minute") : counted(length / HOUR, "hour");
}

export function componentsCard(series, write, { rows, components, forecast }) {
  const { step } = FREQUENCIES[series.frequency];
  const panels = components.map((name) => {
    const [smooth, reach] = [name.startsWith("A"), duration(step * 2 ** Number(name.slice(1)))];
    const layers = [line(name, smooth ? "actual" : "forecast.thin", rows, name)];
    const chart = timeChart({
      label: `Component ${name}`,
      size: "small",
      legend: false,
      unit: series.unit,
      write,
      layers,
    });
    const next = `next ${withUnit(write(forecast[name]), series.unit)}`;
    return panel(name, dotted(`${smooth ? "mean of" : "swings within"} ${reach}`, next), chart);
  });
  const about = dotted("They sum to the actual", series.unit, series.timezone);
  return card("Wavelet components", about, h("div.panels", panels));
}

export function weightsCard(series, { rows }) {
  const names = traced(rows, "weight:").filter((name) => !name.startsWith(SHARE));
  const panels = names.map((name) => {
    const points = rows.map((row) => {
      const [mean, deviation] = [row[`weight:${name}`], row[`deviation:${name}`]];
      const known = mean != null && deviation != null;
      return {
        time: row.time,
        mean,
        ...(known && { lower: mean - 2 * deviation, upper: mean + 2 * deviation }),
      };
    });
    const layers = [
      band("± 2 deviations", "second", points, "lower", "upper"),
      line("Mean", "second", points, "mean"),
    ];
    const chart = timeChart({ label: `Weight ${name}`, size: "small", legend: false, layers });
    return panel(name, `now ${amount(points.at(-1).mean)}`, chart);
  });
  if (!panels.length)
    return card(
      "Filter weights",
      null,
      h("p.blank", "This model has no filter, so its weights stay as they were trained."),
    );
  const about = dotted("The leading weights ± 2 standard deviations", "no unit", series.timezone);
  return card("Filter weights", about, h("div.panels", panels));
}

export function ensembleCard(model, series, { rows }) {
  const prefix = Object.keys(model.weights).length > 1 ? "member:" : `weight:${SHARE}`;
  const names = traced(rows, prefix);
  const shares = (row) => names.map((name) => row[prefix + name]);
  const complete = rows.filter((row) => shares(row).every((share) => share != null));
  const titled = (content) =>
    card("Ensemble weights", dotted("% of the forecast", series.timezone), content);
  if (!names.length) return titled(h("p.blank", "This model is a single method, not an ensemble."));
  if (complete.length < 2)
    return titled(shareBars(names.map((name) => [name, rows.at(-1)[prefix + name]])));
  const total = (row, count) =>
    100 *
    shares(row)
      .slice(0, count)
      .reduce((sum, share) => sum + share, 0);
  const describe = (row) => percent(row.upper - row.lower);
  const layers = names.map((name, index) => {
    const points = complete.map((row) => ({
      time: row.time,
      lower: total(row, index),
      upper: total(row, index + 1),
    }));
    return band(name, `solid.hue-${index % HUES}`, points, "lower", "upper", { describe });
  });
  return titled(timeChart({ label: "Ensemble weights", size: "tall", limits: [0, 100], layers }));
}

export function relevanceCard(model) {
  const [inputs, features] = [ranked(model.input_relevance), ranked(model.relevance)];
  const largest = Math.max(0.01, ...[...inputs, ...features].map(([, share]) => share));
  return card(
    "Input relevance",
    "Share of what the model explains",
    h("h3", "Inputs"),
    inputs.length ? shareBars(inputs, largest) : h("p.muted", "This model has no inputs."),
    features.length > 0 && [
      h("h3", "Leading features"),
      shareBars(features.slice(0, MOST_FEATURES), largest),
    ],
  );
}

export function specificationCard(model, series) {
  const describe = ({ name, known_ahead, from_model }) =>
    name + (from_model ? ` (from ${from_model})` : known_ahead ? " (known ahead)" : "");
  return card(
    "Specification",
    `Version ${model.version}`,
    facts({
      Method: model.method,
      Members: Object.keys(model.weights).length > 1 && Object.keys(model.weights).join(", "),
      Wavelet: dotted(
        model.wavelet?.mode,
        model.wavelet?.levels && counted(model.wavelet.levels, "level"),
      ),
      Filter: dotted(model.filter?.kind, model.filter?.adapt && `adapts ${model.filter.adapt}`),
      Noise: model.noise,
      Inputs: (model.inputs ?? []).map(describe).join(", ") || "None",
      Horizon: counted(model.horizon, "step"),
      "Trained to": dateText(model.trained_to),
      Refits: model.refit_every ? `Every ${counted(model.refit_every, "day")}` : "On request",
      Calendar: capital(dotted(`${series.days} days`, series.calendar)),
      Observations: `${counted(series.count, "value")} since ${dateText(series.first)}`,
    }),
  );
}
