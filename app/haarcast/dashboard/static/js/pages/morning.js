// The morning view: a line for each model.

import { download, getAll } from "../api.js";
import { fill, h } from "../dom.js";
import { input } from "../fields.js";
import { keepFresh } from "../live.js";
import { counted } from "../numbers.js";
import { go, href } from "../routes.js";
import { clockTime } from "../time.js";
import { dropZone, handOver } from "../upload/drop-zone.js";
import { actionButton, dotted, emptyState, heading } from "../widgets.js";
import { board, needsAttention } from "./morning-board.js";

const IDLE = 10_000;
const BUSY = 1500;

export function morningPage(context) {
  const { body, alerts, setTitle } = context;
  const [status, lines] = [h("span"), board()];
  const search = input({
    type: "search",
    placeholder: "Search",
    "aria-label": "Search the models",
    oninput: show,
  });
  const attention = h("button", { "aria-pressed": "false", onclick: toggleAttention });
  const csv = actionButton("Download CSV", alerts, () => download("overview", {}, "forecasts.csv"));
  const add = h("a.button.primary", { href: href("upload") }, "Add data");
  const desk = [heading("Forecasts", status, search, attention, csv, add), lines.element];
  let rows = [];
  let greeted = false;

  function toggleAttention() {
    attention.ariaPressed = String(attention.ariaPressed !== "true");
    show();
  }

  function show() {
    const words = search.value.toLowerCase().split(" ");
    const named = (row) =>
      words.every((word) => `${row.model} ${row.series}`.toLowerCase().includes(word));
    const troubled = rows.filter(needsAttention);
    attention.textContent = `Needs attention (${troubled.length})`;
    attention.hidden = !troubled.length && attention.ariaPressed !== "true";
    lines.show((attention.ariaPressed === "true" ? troubled : rows).filter(named));
  }

  async function refresh() {
    rows = await withAverages((await getAll("overview")).rows);
    if (!rows.length) {
      if (!greeted) fill(body, welcome((await getAll("series")).rows.length));
    } else {
      if (!lines.element.isConnected) fill(body, desk);
      status.textContent = dotted(
        counted(rows.length, "model"),
        `checked at ${clockTime(Date.now())}`,
      );
      show();
    }
    greeted = !rows.length;
    return rows.some((row) => ["training", "updating"].includes(row.status)) ? BUSY : IDLE;
  }

  setTitle("Forecasts");
  keepFresh(context, refresh);
}

/** Give each intraday model the base and peak of the day that it forecasts. */
async function withAverages(rows) {
  if (rows.every((row) => row.frequency === "P1D")) return rows;
  const byName = new Map(rows.map((row) => [row.model, row]));
  for (const { model, origin, day, kind, value } of (await getAll("forecast/averages")).rows) {
    const row = byName.get(model);
    if (row?.origin === origin && row.time.startsWith(day)) row[kind] = value;
  }
  return rows;
}

function welcome(seriesCount) {
  const chosen = (file) => {
    handOver(file);
    go("upload");
  };
  const stored = h(
    "a",
    { href: href("series") },
    `train on the ${counted(seriesCount, "series", "series")} already here`,
  );
  return emptyState(
    "Make your first forecast",
    h(
      "p.muted",
      "Bring a file of past demand or prices. You check how it was read, and Haarcast trains a model and forecasts what comes next.",
    ),
    dropZone(chosen),
    h(
      "p.muted",
      "Or ",
      seriesCount ? stored : h("a", { href: "docs" }, "send data through the API"),
      ".",
    ),
  );
}
