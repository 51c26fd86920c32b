// Sending a file to the service: first as a trial, then for good.

import { call, get, getAll, seriesPath } from "../api.js";
import { train } from "../model/training.js";
import { go } from "../routes.js";

function send({ file, name, options }, more) {
  const query = { ...options, series: options.series_column ? null : name, ...more };
  return call("POST", "observations", { file, query });
}

/** How the file would be read, and the models that its series has already. */
export async function tryOut(draft) {
  const split = Boolean(draft.options.series_column);
  const reading = await send(draft, { dry_run: true });
  const models = split ? [] : (await getAll("models", { series: draft.name })).rows;
  return { ...reading, models, trainable: !split && !models.length && reading.file.value != null };
}

/** Doing it again after a refusal is safe: the same rows change nothing. */
export async function store(draft, reading, trained) {
  const json = Object.fromEntries(Object.entries(draft.fields).filter(([, value]) => value));
  if (Object.keys(json).length) {
    for (const name of [reading.series].flat()) await call("PUT", seriesPath(name), { json });
  }
  await send(draft, { wait: 0 });
  if (trained) await train(draft.name, await get(seriesPath(draft.name)), draft.choices);
  else if (reading.models.length === 1) go("models", reading.models[0].name);
  else go(reading.models.length ? "" : "series");
}
