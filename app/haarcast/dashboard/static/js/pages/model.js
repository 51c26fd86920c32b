// A model's page.

import { call, download, get, getAll, modelPath, seriesPath } from "../api.js";
import { fill, h } from "../dom.js";
import { keepFresh } from "../live.js";
import { fanCard, headline, stepsCard, writerFor } from "../model/forecast.js";
import {
  componentsCard,
  ensembleCard,
  relevanceCard,
  specificationCard,
  weightsCard,
} from "../model/insides.js";
import { recordCards } from "../model/record.js";
import { loadComponents, loadForecast, loadTrace, viewOf } from "../model/view.js";
import { go, href, remember } from "../routes.js";
import { FREQUENCIES, MINUTE } from "../time.js";
import {
  actionButton,
  confirmed,
  dotted,
  emptyState,
  heading,
  notice,
  progress,
  sentence,
  statusBadge,
} from "../widgets.js";

const IDLE = 3000;
const BUSY = 500;
const PARTS = [
  "heading",
  "refusals",
  "work",
  "forecast",
  "record",
  "components",
  "weights",
  "inside",
];

const hasForecast = (state) => state.origin != null && state.status !== "training";

export function modelPage(context) {
  const { name, body, setTitle } = context;
  const parts = Object.fromEntries(PARTS.map((part) => [part, h("div.part")]));
  let view = viewOf(context.query);
  let seriesName, drawn;

  function change(wanted) {
    view = wanted;
    remember("models", name, view);
    ask();
  }

  async function refresh() {
    try {
      seriesName ??= (await get(modelPath(name))).series;
      const [series, { rows }] = await Promise.all([
        get(seriesPath(seriesName)),
        getAll("models", { series: seriesName }),
      ]);
      const state = rows.find((row) => row.name === name) ?? (await get(modelPath(name)));
      return await show(state, series);
    } catch (error) {
      if (error.status !== 404) throw error;
      seriesName = drawn = null;
      fill(
        body,
        emptyState(
          `There is no model called “${name}”`,
          h("a", { href: href("") }, "See the forecasts"),
        ),
      );
      return MINUTE;
    }
  }

  async function show(state, series) {
    const busy = ["training", "updating"].includes(state.status);
    if (!parts.heading.isConnected) fill(body, Object.values(parts));
    const report = work(state, busy);
    if (!report?.isEqualNode(parts.work.firstChild)) fill(parts.work, report);
    // The minute is part of it because ages, and the warning of stale data, follow the clock.
    const minute = Math.floor(Date.now() / MINUTE);
    const content = JSON.stringify([{ ...state, progress: null }, series, view, minute]);
    if (content !== drawn) {
      fill(parts.heading, header(state, series, parts.refusals, ask));
      if (hasForecast(state) && series.last) await draw(parts, series, name, view, change);
      drawn = content;
    }
    return busy ? BUSY : IDLE;
  }

  setTitle(name);
  const ask = keepFresh(context, refresh, (model) => model === name);
}

async function draw(parts, series, name, view, change) {
  const model = await get(modelPath(name));
  if (!model.chosen) return;
  const data = await loadForecast(model, series, view);
  const insides = Promise.all([
    loadTrace(model, series, view),
    loadComponents(model, series, view),
  ]);
  const own = data.forecast.warnings.map((text) => text.slice(`${name}: `.length));
  const warnings = [...own, ...model.warnings].map((text) => notice("warn", text));
  fill(parts.forecast, warnings, headline(data), fanCard(data, change));
  fill(parts.record, h("div.pair", recordCards(data)));

  const [trace, components] = await insides;
  const cards = [
    ensembleCard(model, series, trace),
    relevanceCard(model),
    stepsCard(data),
    specificationCard(model, series),
  ];
  fill(parts.components, componentsCard(series, writerFor(data), components));
  fill(parts.weights, weightsCard(series, trace));
  fill(parts.inside, h("div.pair", cards));
}

function work(state, busy) {
  if (state.status === "failed")
    return notice("bad", `The model has failed. ${sentence(state.error)}`);
  if (!busy) return null;
  const [label, note] = hasForecast(state)
    ? ["Updating", "The forecast below serves until the new one is ready."]
    : ["Training", "The work goes on if you leave this page."];
  return h("div.card", progress(label, state.progress), h("p.muted", note));
}

function header(state, series, refusals, ask) {
  const { name } = state;
  const save = (path, suffix) => () => download(path, { model: name }, `${name} ${suffix}.csv`);

  async function refit() {
    await call("POST", `${modelPath(name)}/refit`, { query: { wait: 0 } });
    ask();
  }

  async function remove() {
    const consequence = "Its past forecasts go with it, for good. The series stays.";
    if (!(await confirmed(`Delete “${name}”?`, consequence, "Delete"))) return;
    await call("DELETE", modelPath(name));
    go("");
  }

  return heading(
    [name, " ", statusBadge({ status: state.status })],
    dotted(
      series.name !== name && `Series ${series.name}`,
      FREQUENCIES[series.frequency].name,
      series.unit,
      series.timezone,
    ),
    h(
      "a.button",
      { href: href("upload", null, { series: series.name }), "data-key": "add" },
      "Add data",
    ),
    hasForecast(state) && [
      actionButton("Forecast CSV", refusals, save("forecast", "forecast")),
      actionButton("History CSV", refusals, save("forecast/history", "history")),
    ],
    state.status !== "training" && actionButton("Refit", refusals, refit),
    actionButton("Delete", refusals, remove),
  );
}
