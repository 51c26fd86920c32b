// The morning view's table. Only lines that changed are drawn again, so it can hold thousands.

import { rangeBar } from "../charts/bars.js";
import { fill, h } from "../dom.js";
import { counted, decimalsFor, fixed, NOTHING, percent, signed } from "../numbers.js";
import { href } from "../routes.js";
import { ago, FREQUENCIES, timeText } from "../time.js";
import { againstBenchmark, dotted, statusBadge, verdictBadge } from "../widgets.js";

const MOST_LINES = 2000;

export const needsAttention = (row) =>
  row.stale || row.status === "failed" || row.verdict === "worse" || row.warnings.length > 0;

const note = (...content) => h("small.muted", content);

const unit = (row) => row.unit && [" ", h("span.unit", row.unit)];

const COLUMNS = [
  { title: "Model", order: (row) => row.model.toLowerCase(), cell: about },
  { title: "Next value", order: (row) => row.value, cell: next },
  {
    title: "90% range",
    order: (row) => (row.upper - row.lower) / Math.abs(row.value),
    cell: range,
  },
  { title: "Change on last", order: (row) => row.change_percent, cell: change },
  {
    title: "Freshness",
    order: (row) => row.last_time && Date.parse(row.last_time),
    cell: freshness,
  },
  { title: "Verdict, past year", order: (row) => row.improvement, cell: verdict },
];

function about(row) {
  return [
    h("a.name", { href: href("models", row.model), "data-key": row.model }, row.model),
    note(
      dotted(row.series !== row.model && row.series, FREQUENCIES[row.frequency].name, row.timezone),
    ),
  ];
}

function next(row, decimals) {
  if (row.value == null) return NOTHING;
  const average = (label, value) => value != null && `${label} ${fixed(value, decimals)}`;
  return [
    h("span.figure", fixed(row.value, decimals), unit(row)),
    note(timeText(row.time)),
    row.base != null && note(dotted(average("Base", row.base), average("Peak", row.peak))),
  ];
}

function range(row, decimals) {
  if (row.value == null) return NOTHING;
  const bounds = `${fixed(row.lower, decimals)} to ${fixed(row.upper, decimals)}`;
  return [h("span", bounds, unit(row)), rangeBar(row)];
}

function change(row, decimals) {
  if (row.change == null) return NOTHING;
  const share = row.change_percent == null ? "" : `${signed(row.change_percent, 1)}% `;
  const direction = row.change > 0 ? "rise" : row.change < 0 ? "fall" : null;
  return [
    h("span", { class: direction }, signed(row.change, decimals), unit(row)),
    note(`${share}from ${fixed(row.last_value, decimals)}`),
  ];
}

function freshness(row) {
  const warned = row.warnings.length > 0 && !row.stale && row.status === "ready";
  const more = { href: href("models", row.model), title: row.warnings.join(" "), tabindex: -1 };
  return [
    statusBadge(row) ?? h("span", `Updated ${ago(row.updated_at)}`),
    note(`Data to ${timeText(row.last_time)}`),
    warned && h("a.warning", more, counted(row.warnings.length, "warning")),
  ];
}

function verdict(row) {
  const covered = row.coverage != null && `${percent(row.coverage, 0)} in range`;
  return [verdictBadge(row.verdict), note(againstBenchmark(row)), note(covered)];
}

function cells(row) {
  const decimals = decimalsFor(row.lower, row.upper);
  return COLUMNS.map(({ title, cell }, index) =>
    index
      ? h("td", { "data-title": title }, cell(row, decimals))
      : h("th", { scope: "row" }, cell(row)),
  );
}

/** Missing values go last in either direction. */
function compare(a, b, direction) {
  const missing = (value) => value == null || Number.isNaN(value);
  if (missing(a) || missing(b)) return missing(a) - missing(b);
  return direction * ((a > b) - (a < b));
}

export function board() {
  const [body, footer, drawn] = [h("tbody"), h("p.blank"), new Map()];
  const headers = COLUMNS.map((column) =>
    h("th", { scope: "col" }, h("button", { onclick: () => sortBy(column) }, column.title)),
  );
  let [rows, sorted, direction] = [[], COLUMNS[0], 1];

  function sortBy(column) {
    [sorted, direction] = [column, column === sorted ? -direction : 1];
    show(rows);
  }

  function lineOf(row) {
    if (!drawn.has(row.model)) drawn.set(row.model, { element: h("tr"), value: row.value });
    const line = drawn.get(row.model);
    const content = JSON.stringify(row) + ago(row.updated_at);
    if (line.content !== content) fill(line.element, cells(row));
    if (line.value !== row.value) {
      line.element.animate([{ background: "var(--accent-wash)" }, {}], 2500);
    }
    return Object.assign(line, { content, value: row.value }).element;
  }

  function show(wanted) {
    rows = wanted;
    const ordered = rows.toSorted((a, b) => compare(sorted.order(a), sorted.order(b), direction));
    const lines = ordered.slice(0, MOST_LINES).map(lineOf);
    const moved =
      lines.length !== body.rows.length || lines.some((line, at) => line !== body.rows[at]);
    if (moved) fill(body, lines);
    COLUMNS.forEach((column, index) => {
      headers[index].ariaSort =
        column !== sorted ? null : direction > 0 ? "ascending" : "descending";
    });
    footer.hidden = rows.length > 0 && rows.length === lines.length;
    footer.textContent = rows.length
      ? `Search to find the other ${counted(rows.length - lines.length, "model")}.`
      : "No model matches.";
  }

  const table = h("table.board", { "aria-label": "Models" }, h("thead", h("tr", headers)), body);
  return { element: h("div.card.flush", table, footer), show };
}
