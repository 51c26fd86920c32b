// The choices for a new model, and the call that starts it.

import { call } from "../api.js";
import { h } from "../dom.js";
import { checkbox, field, input, select } from "../fields.js";
import { counted } from "../numbers.js";
import { go } from "../routes.js";
import { addDays, daysBetween } from "../time.js";

const METHODS = [
  ["auto", "Automatic (recommended)"],
  ["linear", "Linear regression"],
  ["mlp", "Neural network (MLP)"],
  ["rbf", "Radial basis functions"],
  ["garch", "GARCH"],
  ["arma", "ARMA"],
  ["mar", "Multiscale autoregression"],
  ["naive", "Naive (the benchmark)"],
];
const FEWEST_DAYS_TO_SPARE = 50;
const MOST_TEST_DAYS = 365;

/** The last fifth of the data, up to a year, if the rest is enough to train on. */
function testDays({ first, last, count }) {
  const days = daysBetween(first, last) + 1;
  return Math.min(days, count) < FEWEST_DAYS_TO_SPARE
    ? 0
    : Math.min(Math.floor(days / 5), MOST_TEST_DAYS);
}

/**
 * The fields for a series that has a `first`, `last`, `count` and `inputs`. They write to
 * `choices`, which outlives them: a form may be drawn again while it is being filled in.
 */
export function trainingFields(series, choices) {
  const days = testDays(series);
  const method = select(METHODS, choices.method, {
    onchange: ({ target }) => (choices.method = target.value),
  });
  const test = checkbox(
    `Test it on the last ${counted(days, "day")}, which are replayed as if they arrived one by one`,
    {
      checked: choices.tested,
      onchange: ({ target }) => (choices.tested = target.checked),
    },
  );
  const ahead = (name) =>
    checkbox([h("b", name), " is known ahead, and I will supply it for the time being forecast"], {
      checked: choices.ahead.has(name),
      onchange: ({ target }) => choices.ahead[target.checked ? "add" : "delete"](name),
    });
  const horizon = input({
    type: "number",
    min: 1,
    placeholder: "One day",
    value: choices.horizon,
    oninput: ({ target }) => (choices.horizon = target.value),
  });
  return [
    h("div.fields", field("Method", method), field("Steps ahead", horizon)),
    days > 0 && test,
    series.inputs.map(ahead),
  ];
}

export const defaultChoices = () => ({
  method: "auto",
  tested: true,
  horizon: "",
  ahead: new Set(),
});

/** Queue the training, and open the model's page to follow it. */
export async function train(name, series, choices) {
  const days = choices.tested ? testDays(series) : 0;
  const inputs = series.inputs.map((each) => ({
    name: each,
    known_ahead: choices.ahead.has(each),
  }));
  const json = {
    name,
    series: series.name,
    method: choices.method,
    // Left to itself, the service passes over an input that it cannot use. A named one is refused.
    inputs: inputs.some((each) => each.known_ahead) ? inputs : undefined,
    horizon: Number(choices.horizon) || null,
    train_end: days ? addDays(series.last, -days) : null,
  };
  await call("POST", "models", { json, query: { wait: 0 } });
  go("models", name);
}

/** The wanted name, with a number after it if a model has it already. */
export function freeName(wanted, models) {
  const taken = new Set(models.map((model) => model.name));
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted}-${number}`;
  return name;
}
