// From a file to a model: choose it, check how it was read, and train.

import { fill, h } from "../dom.js";
import { field, form, input, suggesting } from "../fields.js";
import { defaultChoices, trainingFields } from "../model/training.js";
import { dropZone, takeOver } from "../upload/drop-zone.js";
import { optionFields, question } from "../upload/options.js";
import { columnsTable, findings, previewTable } from "../upload/report.js";
import { store, tryOut } from "../upload/storing.js";
import { card, heading, perform, progress } from "../widgets.js";

const UNITS = ["MW", "MWh", "GWh", "EUR/MWh", "GBP/MWh", "USD/MWh", "p/therm"].map((unit) => [
  unit,
]);
const CALENDARS = Object.entries({
  "GB-ENG": "England",
  DE: "Germany",
  FR: "France",
  NL: "Netherlands",
  ES: "Spain",
  US: "United States",
  NYSE: "New York Stock Exchange",
});

export function uploadPage({ body, query, setTitle }) {
  const series = query.get("series");

  function choose() {
    const about = series
      ? `To the series ${series}`
      : "Nothing is stored until you have seen how the file was read.";
    fill(body, heading("Add data", about), dropZone(review));
  }

  function review(file) {
    const another = h("button", { onclick: choose }, "Choose another file");
    const name =
      series ??
      (file.name
        .replace(/\.\w+$/, "")
        .trim()
        .slice(0, 200) ||
        "series");
    const draft = { file, name, options: {}, fields: {}, choices: defaultChoices() };
    fill(body, heading("Add data", file.name, another), reviewForm(draft));
  }

  setTitle("Add data");
  const file = takeOver();
  if (file) review(file);
  else choose();
}

function reviewForm(draft) {
  const [doubt, columns, result, options, training, errors] = Array.from({ length: 6 }, () =>
    h("div.part"),
  );
  const settings = h("details", h("summary", "Time zone, date order and other settings"), options);
  const primary = h("button.primary", { disabled: true }, "Import and train");
  const secondary = h("button", { hidden: true }, "Import only");
  const name = input({ required: true, maxlength: 200, value: draft.name, onchange: rename });
  const reset = h("button", { type: "button", onclick: undo }, "Undo my corrections");
  let trial, report;

  function undo() {
    draft.options = {};
    change({});
  }

  function rename() {
    draft.name = name.value.trim();
    change({});
  }

  async function change(changed) {
    Object.assign(draft.options, changed);
    if ("sheet" in changed) {
      report = null;
      fill(columns);
    }
    const own = (trial = tryOut(draft));
    element.ariaBusy = "true";
    const [outcome] = await Promise.allSettled([own]);
    if (own !== trial) return;
    element.ariaBusy = null;
    show(outcome.value, outcome.reason);
  }

  function show(reading, problem) {
    const file = reading?.file;
    // A correction that fails leaves the columns on show, to be corrected again.
    report = file ?? report;
    const typing = options.contains(document.activeElement) && document.activeElement.list;
    if (!typing) fill(options, optionFields(draft.options, report, change));
    if (file) {
      // Intraday times in the wrong zone look right, so that setting is put in view.
      const [{ frequency, timezone }] = file.series;
      settings.open ||= frequency !== "P1D" && timezone === "UTC";
      fill(doubt);
      fill(columns, columnsTable(file, change));
      fill(result, findings(reading), h("h3", "The first observations"), previewTable(file));
    } else {
      const corrected = Object.keys(draft.options).length > 0;
      fill(doubt, question(problem, change), corrected && h("div.actions", reset));
      fill(result, h("p.blank", "The observations appear here once the file can be read."));
      // Repeated times may also mean a wrong zone or several series, which the settings mend.
      settings.open ||= !problem.candidates?.length || problem.option === "duplicates";
    }
    const summary = reading?.trainable && { ...file.series[0], inputs: file.inputs };
    fill(training, summary && trainingFields(summary, draft.choices));
    name.disabled = Boolean(draft.options.series_column);
    primary.textContent = reading && !reading.trainable ? "Import" : "Import and train";
    primary.disabled = !reading;
    secondary.hidden = !reading?.trainable;
  }

  /** A field that was just left starts a trial, which must pass before anything is stored. */
  async function submit(button) {
    const reading = await trial;
    fill(errors, progress("Importing"));
    await store(draft, reading, reading.trainable && button === primary);
  }

  const described = (key, placeholder) =>
    input({
      maxlength: 200,
      placeholder,
      oninput: ({ target }) => (draft.fields[key] = target.value.trim()),
    });
  const element = form(
    (button) => perform(button, errors, () => submit(button)),
    h(
      "div.pair",
      card(
        "1. Check the columns",
        "Correct whatever was guessed wrongly",
        doubt,
        columns,
        settings,
      ),
      card("2. Check what was read", "Nothing is stored yet", result),
    ),
    card(
      "3. Name it and train",
      null,
      h(
        "div.fields",
        field("Name", name, "Use a stored series' name to add to it."),
        suggesting("Unit", described("unit", "Such as MW"), UNITS, "Shown with every figure."),
        suggesting(
          "Holidays",
          described("calendar", "Such as GB-ENG"),
          CALENDARS,
          "A country code. It helps most with demand.",
        ),
      ),
      training,
      errors,
      h("div.actions", primary, secondary),
    ),
  );
  fill(doubt, progress("Reading the file"));
  change({});
  return element;
}
