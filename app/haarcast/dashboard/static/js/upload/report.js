// How a file was read, with each column's use open to correction.

import { h } from "../dom.js";
import { select } from "../fields.js";
import { counted, fixed, NOTHING } from "../numbers.js";
import { dateText, exactText, FREQUENCIES } from "../time.js";
import { capital, dotted, facts, notice, table } from "../widgets.js";

const ROLES = [
  ["time", "Time"],
  ["value", "Value to forecast"],
  ["input", "Input"],
  ["series", "Series name"],
  ["unused", "Not used"],
];
const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars" };

/** The choices are read from the controls, which may be ahead of the service's last report. */
export function columnsTable({ columns }, change) {
  const controls = new Map();
  const having = (role) => [...controls.keys()].filter((name) => controls.get(name).value === role);

  function reassign({ target }) {
    const rivals = ["value", "series"].includes(target.value) ? having(target.value) : [];
    for (const control of rivals.map((name) => controls.get(name))) {
      if (control !== target) control.value = "unused";
    }
    change({
      time: having("time").join(",") || null,
      value: having("value")[0] ?? null,
      series_column: having("series")[0] ?? null,
      inputs: having("input").length ? having("input") : [""],
    });
  }

  for (const { name, role } of columns) {
    const labels = { "aria-label": `Use of ${name}`, "data-key": `use ${name}` };
    controls.set(name, select(ROLES, role, { ...labels, onchange: reassign }));
  }
  const use = (column) => controls.get(column.name);
  const examples = (column) => {
    const cells = column.examples.filter(Boolean).slice(0, 2);
    return (cells.length ? cells : ["Empty"]).map((text) => h("span.muted", text));
  };
  return table(
    "Columns",
    [
      ["Column", (column) => h("span.name", column.name)],
      ["Use", use],
      ["First cells", examples, "cells"],
    ],
    columns,
    { folds: true },
  );
}

export function findings({ file, created, unchanged, revised, warnings }) {
  const [first] = file.series;
  const skips = file.skips.map(
    ({ reason, count, rows }) =>
      `${counted(count, "row")} left out: ${reason} (${count > 1 ? "rows" : "row"} ${rows.join(", ")}${count > rows.length ? "…" : ""}).`,
  );
  const revisions = revised
    ? [`This changes ${counted(revised, "stored observation")}. The old values stay on record.`]
    : [];
  return [
    facts({
      Series: file.series.length > 1 && `${file.series.length}, of which the first is ${first.key}`,
      Observations: dotted(
        `${fixed(created, 0)} new`,
        unchanged && `${fixed(unchanged, 0)} stored already`,
        revised && `${fixed(revised, 0)} revised`,
      ),
      Period: `${dateText(first.first)} to ${dateText(first.last)}`,
      Frequency: FREQUENCIES[first.frequency].name,
      "Time zone": first.timezone,
      Format: capital(
        dotted(
          file.sheet && `sheet ${file.sheet}`,
          SEPARATORS[file.separator],
          `dates ${file.date_format}`,
          `decimal ${file.decimal}`,
        ),
      ),
    }),
    [...revisions, ...warnings].map((text) => notice("warn", text)),
    skips.map((text) => h("p.muted", text)),
  ];
}

export function previewTable(file) {
  const [{ preview, timezone }] = file.series;
  const exactly = (value) => (value == null ? NOTHING : String(Number(value.toPrecision(10))));
  const inputs = [...new Set(preview.flatMap((row) => Object.keys(row.inputs)))];
  const columns = [
    [`Time (${timezone})`, (row) => exactText(row.time)],
    [file.value ?? "Value", (row) => h("b", exactly(row.value)), "number"],
    ...inputs.map((name) => [name, (row) => exactly(row.inputs[name]), "number"]),
  ];
  return table("First observations", columns, preview);
}
