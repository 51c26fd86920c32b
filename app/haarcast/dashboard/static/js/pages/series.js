// The stored series.

import { call, download, getAll, seriesPath } from "../api.js";
import { fill, h } from "../dom.js";
import { keepFresh } from "../live.js";
import { amount, counted, fixed, NOTHING, withUnit } from "../numbers.js";
import { href } from "../routes.js";
import { dateText, FREQUENCIES, timeText } from "../time.js";
import { actionButton, confirmed, dotted, emptyState, heading, table } from "../widgets.js";

const IDLE = 10_000;

export function seriesPage(context) {
  const { body, setTitle } = context;
  const refusals = h("div.alerts");
  let drawn;

  async function remove(name) {
    const consequence = "Every observation in it goes too, for good.";
    if (!(await confirmed(`Delete “${name}”?`, consequence, "Delete"))) return;
    await call("DELETE", seriesPath(name));
    ask();
  }

  function actions({ name, count }) {
    const save = () => download("observations", { series: name }, `${name}.csv`);
    return h(
      "div.actions",
      count > 0 &&
        h("a.button", { href: href("series", name), "data-key": `train ${name}` }, "Train"),
      actionButton("CSV", refusals, save, `save ${name}`),
      actionButton("Delete", refusals, () => remove(name), `delete ${name}`),
    );
  }

  const twoLines = (first, second) => [first, h("small.muted", second)];
  const columns = [
    [
      "Series",
      (row) =>
        twoLines(
          h("span.name", row.name),
          dotted(FREQUENCIES[row.frequency]?.name, row.timezone, row.calendar),
        ),
    ],
    [
      "Observations",
      (row) => twoLines(fixed(row.count, 0), row.first && `since ${dateText(row.first)}`),
      "number",
    ],
    [
      "Last value",
      (row) => twoLines(withUnit(amount(row.last_value), row.unit), row.last && timeText(row.last)),
      "number",
    ],
    ["Inputs", (row) => row.inputs || NOTHING],
    ["Actions", actions, "number"],
  ];

  async function refresh() {
    const { rows } = await getAll("series");
    if (JSON.stringify(rows) === drawn) return IDLE;
    drawn = JSON.stringify(rows);
    const add = h("a.button.primary", { href: href("upload") }, "Add data");
    if (!rows.length)
      fill(
        body,
        emptyState(
          "No series yet",
          h("p.muted", "A series is a run of observations, such as daily demand or hourly prices."),
          add,
        ),
      );
    else
      fill(
        body,
        heading("Series", counted(rows.length, "series", "series"), add),
        refusals,
        h("div.card.flush", table("Series", columns, rows, { folds: true })),
      );
    return IDLE;
  }

  setTitle("Series");
  const ask = keepFresh(context, refresh);
}
