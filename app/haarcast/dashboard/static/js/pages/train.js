// Training a model on a stored series.

import { get, getAll, seriesPath } from "../api.js";
import { fill, h } from "../dom.js";
import { field, form, input } from "../fields.js";
import { defaultChoices, freeName, train, trainingFields } from "../model/training.js";
import { counted } from "../numbers.js";
import { href } from "../routes.js";
import { dateText } from "../time.js";
import { dotted, emptyState, failure, heading, perform } from "../widgets.js";

export async function trainPage({ name, body, setTitle }) {
  setTitle("Train a model");
  try {
    const [series, models] = await Promise.all([get(seriesPath(name)), getAll("models")]);
    const add = h("a.button.primary", { href: href("upload", null, { series: name }) }, "Add data");
    fill(
      body,
      series.count
        ? trainingForm(series, models.rows)
        : emptyState(`“${name}” has no observations yet`, add),
    );
  } catch (error) {
    fill(body, failure(error));
  }
}

function trainingForm(series, models) {
  const [choices, errors] = [defaultChoices(), h("div.alerts")];
  const name = input({ required: true, maxlength: 200, value: freeName(series.name, models) });
  const span = `${dateText(series.first)} to ${dateText(series.last)}`;
  const fields = form(
    (button) => perform(button, errors, () => train(name.value.trim(), series, choices)),
    h("div.fields", field("Model name", name)),
    trainingFields(series, choices),
    errors,
    h("div.actions", h("button.primary", "Train")),
  );
  return [
    heading(
      "Train a model",
      dotted(series.name, counted(series.count, "observation"), span, series.timezone),
    ),
    h("div.card", fields),
  ];
}
