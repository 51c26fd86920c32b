// Form controls.

import { h } from "./dom.js";

let lastId = 0;

export function field(label, control, hint) {
  const id = (control.id ||= `field-${++lastId}`);
  if (hint) control.setAttribute("aria-describedby", `${id}-hint`);
  const help = hint ? h("small.muted", { id: `${id}-hint` }, hint) : null;
  return h("div.field", h("label", { for: id }, label), control, help);
}

/** A text field that offers values without insisting on them. `values` are [value, label]. */
export function suggesting(label, control, values, hint) {
  const id = `list-${++lastId}`;
  control.setAttribute("list", id);
  const element = field(label, control, hint);
  element.append(
    h(
      "datalist",
      { id },
      values.map(([value, text]) => h("option", { value }, text)),
    ),
  );
  return element;
}

export const input = (attributes) =>
  h("input", { autocomplete: "off", spellcheck: "false", ...attributes });

/** `choices` are [value, label]. */
export function select(choices, chosen, attributes = {}) {
  const option = ([value, label]) => h("option", { value, selected: value === chosen }, label);
  return h("select", attributes, choices.map(option));
}

export const checkbox = (label, attributes) =>
  h("label.check", h("input", { type: "checkbox", ...attributes }), h("span", label));

/** Buttons of which one is pressed. `choices` are [value, label]. */
export function segments(label, choices, chosen, choose) {
  const button = ([value, text]) => {
    const state = { "aria-pressed": String(value === chosen), "data-key": `${label} ${value}` };
    return h("button", { type: "button", ...state, onclick: () => choose(value) }, text);
  };
  return h("div.segments", { role: "group", "aria-label": label }, choices.map(button));
}

export function form(submit, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit(event.submitter);
  };
  return h("form.stack", { onsubmit }, content);
}
