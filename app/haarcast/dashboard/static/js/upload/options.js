// What the user can say about how a file is read. Each is a query parameter of the upload.

import { h } from "../dom.js";
import { field, input, select, suggesting } from "../fields.js";
import { FREQUENCIES } from "../time.js";
import { notice, sentence } from "../widgets.js";

const AUTOMATIC = "Automatic";
const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => [zone]);

const OPTIONS = {
  timezone: { label: "Time zone", suggestions: ZONES },
  date_format: {
    label: "Order of dates",
    choices: [
      ["dmy", "Day first"],
      ["mdy", "Month first"],
      ["ymd", "Year first"],
    ],
  },
  decimal: {
    label: "Decimal mark",
    choices: [
      ["point", "Point (1,234.5)"],
      ["comma", "Comma (1.234,5)"],
    ],
  },
  stamped: {
    label: "A time marks",
    choices: [
      ["start", "The start of its interval"],
      ["end", "The end of its interval"],
    ],
  },
  frequency: {
    label: "Store as",
    choices: Object.entries(FREQUENCIES).map(([code, { name }]) => [code, name]),
  },
  aggregate: {
    label: "Combine finer values by",
    unset: "Not combining",
    choices: [
      ["mean", "Their mean"],
      ["sum", "Their sum"],
    ],
  },
  duplicates: {
    label: "Of repeated times, keep",
    unset: "Ask me",
    choices: [
      ["first", "The first"],
      ["last", "The last"],
      ["mean", "The mean"],
    ],
  },
  sheet: { label: "Sheet" },
  time: { label: "Time column" },
  value: { label: "Value column" },
  series_column: { label: "Column of series names" },
};
const COLUMN_OPTIONS = ["time", "value", "series_column"];
const NO_COLUMNS = { time: null, value: null, series_column: null, inputs: null };
const PATTERNS = { "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%Y/%m/%d": "ymd" };

/** `report` is the last reading, if there was one: its table of columns replaces three fields. */
export function optionFields(options, report, change) {
  const sheets = report?.sheets.map((sheet) => [sheet, sheet]);
  const hidden = report ? [...COLUMN_OPTIONS, sheets.length < 2 && "sheet"] : [];
  const control = ([name, { label, unset = AUTOMATIC, suggestions = [], choices }]) => {
    // Outside any form, so that Enter applies the setting and does not start the import.
    const attributes = {
      form: "",
      "data-key": name,
      onchange: ({ target }) =>
        change({ ...(name === "sheet" && NO_COLUMNS), [name]: target.value.trim() || null }),
    };
    const offered = name === "sheet" ? sheets : choices;
    if (offered) return field(label, select([["", unset], ...offered], options[name], attributes));
    return suggesting(
      label,
      input({ ...attributes, placeholder: unset, value: options[name] }),
      suggestions,
    );
  };
  return h(
    "div.fields",
    Object.entries(OPTIONS)
      .filter(([name]) => !hidden.includes(name))
      .map(control),
  );
}

/** A refusal, with a button for each answer that would settle it. */
export function question(problem, change) {
  const { label, choices = [] } = OPTIONS[problem.option] ?? {};
  const answer = (candidate) => {
    const value = PATTERNS[candidate] ?? candidate;
    const text = choices.find(([each]) => each === value)?.[1] ?? value;
    return h(
      "button",
      { type: "button", onclick: () => change({ [problem.option]: value }) },
      text,
    );
  };
  if (!label || !problem.candidates.length) return notice("bad", sentence(problem.message));
  // The buttons stand in for the message's own list of the answers.
  const reason = problem.message.replace(/: set \w+ to one of .*/s, "");
  return notice(
    "warn",
    h("p", sentence(reason)),
    h("div.actions", h("b", `${label}:`), problem.candidates.map(answer)),
  );
}
