// The comparisons so far, and the form that starts one.

import { call, getAll } from "../api.js";
import { fill, h } from "../dom.js";
import { field, form, input, select } from "../fields.js";
import { keepFresh } from "../live.js";
import { fixed, percent } from "../numbers.js";
import { go, href } from "../routes.js";
import { ago } from "../time.js";
import { badge, capital, card, emptyState, heading, perform, table } from "../widgets.js";

const IDLE = 10_000;
const BUSY = 1000;

const SETS = {
  quick: {
    label: "Each method once",
    body: {
      candidates: ["auto", "linear", "mlp", "rbf", "garch", "arma"].map((method) => ({ method })),
    },
  },
  linear: {
    label: "Linear: each wavelet mode and filter",
    body: {
      grid: {
        method: ["linear"],
        wavelet: ["none", "direct", "multicomponent"],
        filter: ["none", "ekf", "pf"],
      },
    },
  },
  papers: { label: "Every combination (slow)", body: { grid: "papers" } },
};

export const isRunning = ({ status }) => ["queued", "running"].includes(status);

function state({ status, progress }) {
  if (status === "running") return badge("busy", `Running ${percent(100 * progress, 0)}`);
  return badge({ done: "good", failed: "bad" }[status] ?? "busy", capital(status));
}

const COLUMNS = [
  [
    "Series",
    (row) =>
      h(
        "a.name",
        { href: href("comparisons", row.id), "data-key": row.id },
        [row.series].flat().join(", "),
      ),
  ],
  ["Status", state],
  ["Candidates", (row) => fixed(row.candidates, 0), "number"],
  ["Started", (row) => ago(row.created_at), "number"],
];

export function comparisonsPage(context) {
  const { body, setTitle } = context;
  const list = h("div.part");

  async function refresh() {
    const { rows } = await getAll("comparisons");
    if (!list.isConnected) {
      const series = (await getAll("series")).rows.filter((row) => row.count);
      if (!series.length && !rows.length) {
        const add = h("a.button.primary", { href: href("upload"), "data-key": "add" }, "Add data");
        fill(
          body,
          emptyState(
            "Nothing to compare yet",
            h("p.muted", "A comparison backtests several methods on a series and ranks them."),
            add,
          ),
        );
        return IDLE;
      }
      fill(
        body,
        heading("Comparisons", "Backtest several methods on the same data, and rank them"),
        starter(series),
        list,
      );
    }
    fill(
      list,
      h(
        "div.card.flush",
        rows.length
          ? table("Comparisons", COLUMNS, rows, { folds: true })
          : h("p.blank", "No comparison has been run yet."),
      ),
    );
    return rows.some(isRunning) ? BUSY : IDLE;
  }

  setTitle("Comparisons");
  keepFresh(context, refresh, () => false);
}

function starter(stored) {
  const series = select(
    stored.map(({ name }) => [name, name]),
    null,
    { required: true },
  );
  const set = select(Object.entries(SETS).map(([key, { label }]) => [key, label]));
  const [end, errors] = [input({ type: "date" }), h("div.alerts")];

  async function start() {
    const json = {
      series: series.value,
      ...SETS[set.value].body,
      train_end: end.value || undefined,
    };
    go("comparisons", (await call("POST", "comparisons", { json, query: { wait: 0 } })).id);
  }

  const fields = form(
    (button) => perform(button, errors, start),
    h(
      "div.fields",
      field("Series", series),
      field("Candidates", set),
      field("Train up to", end, "Optional. Later data is the test."),
    ),
    errors,
    h("div.actions", h("button.primary", "Compare")),
  );
  return card("New comparison", null, fields);
}
