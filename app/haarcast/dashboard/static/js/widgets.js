// The pieces that several pages share.

import { fill, h } from "./dom.js";
import { NOTHING, percent } from "./numbers.js";

const VERDICTS = {
  better: ["good", "Beats benchmark"],
  no_better: ["plain", "No better"],
  worse: ["bad", "Worse"],
  too_few: ["plain", "Too few to judge"],
};

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The service's reasons start in lower case and end without a stop. */
export const sentence = (text) => capital(text) + (/[.?]$/.test(text) ? "" : ".");

export const badge = (tone, text) => h(`span.badge.${tone}`, text);

export const verdictBadge = (verdict) =>
  badge(...(VERDICTS[verdict] ?? ["plain", "Not scored yet"]));

/** Null for a model that is ready and current. */
export function statusBadge({ status, progress: done, stale }) {
  if (status === "failed") return badge("bad", "Failed");
  if (status !== "ready")
    return badge("busy", capital(status) + (done ? ` ${percent(100 * done, 0)}` : ""));
  return stale ? badge("warn", "Stale") : null;
}

export function againstBenchmark({ improvement, verdict }) {
  if (improvement == null) return null;
  if (Math.abs(improvement) < 0.5) return "Same error";
  const gap = `${percent(Math.abs(improvement), 0)} ${improvement < 0 ? "more" : "less"} error`;
  // Otherwise a large gap would seem to contradict the verdict beside it.
  return verdict === "no_better" && Math.abs(improvement) >= 1 ? `${gap}, maybe by chance` : gap;
}

export const notice = (tone, ...content) =>
  h(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : "note" }, content);

export const failure = (error) => notice("bad", sentence(error.message));

export const emptyState = (title, ...content) => h("div.empty", h("h2", title), content);

/** Parts of a line, with dots between. */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

export function heading(title, subtitle, ...actions) {
  const words = h("div", h("h1", title), subtitle ? h("p.muted", subtitle) : null);
  return h("header.heading", words, h("div.actions", actions));
}

export function card(title, subtitle, ...content) {
  const header = h("header", h("h2", title), subtitle ? h("p.muted", subtitle) : null);
  return h("section.card", { "aria-label": title }, header, content);
}

export function stat(label, value, unit, ...notes) {
  const figure = h(
    "dd.figure",
    value,
    unit && value !== NOTHING ? [" ", h("span.unit", unit)] : null,
  );
  return h(
    "div.stat",
    h("dt", label),
    figure,
    notes.filter(Boolean).map((note) => h("dd.muted", note)),
  );
}

export function facts(entries) {
  const known = Object.entries(entries).filter(([, value]) => value);
  return h(
    "dl.facts",
    known.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );
}

/**
 * `columns` are [heading, row => content, "number" to align right]. With `folds`, a phone shows
 * each row as a block, under the cell that holds its name.
 */
export function table(label, columns, rows, { folds = false } = {}) {
  const head = columns.map(([title, , kind]) => h("th", { scope: "col", class: kind }, title));
  const line = (row) =>
    h(
      "tr",
      columns.map(([title, cell, kind]) =>
        h("td", { class: kind, "data-title": title }, cell(row)),
      ),
    );
  const attributes = { tabindex: 0, role: "group", "aria-label": label, "data-key": label };
  return h(
    folds ? "div.scroller.folds" : "div.scroller",
    attributes,
    h("table", h("thead", h("tr", head)), h("tbody", rows.map(line))),
  );
}

/** With no `fraction`, or none done yet, the bar only shows that work goes on. */
export function progress(label, fraction) {
  const done = fraction ? percent(100 * fraction, 0) : "";
  const bar = h("progress", { "aria-label": label, value: fraction || null });
  return h("div.progress", h("p", h("span", label), h("span.muted", done)), bar);
}

/** Run what a button does: the button is off meanwhile, and a refusal is shown in `place`. */
export async function perform(button, place, action) {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  fill(place);
  try {
    await action();
  } catch (error) {
    fill(place, failure(error));
  } finally {
    button.ariaDisabled = null;
  }
}

export function actionButton(label, place, action, key = label) {
  const onclick = ({ currentTarget }) => perform(currentTarget, place, action);
  return h("button", { type: "button", "data-key": key, onclick }, label);
}

export function confirmed(question, consequence, verb) {
  const answer = (value) => () => dialog.close(value);
  const dialog = h(
    "dialog",
    { "aria-label": question },
    h("h2", question),
    h("p.muted", consequence),
    h(
      "div.actions",
      h("button", { onclick: answer("") }, "Cancel"),
      h("button.danger", { onclick: answer(verb) }, verb),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === verb);
    });
  });
}
