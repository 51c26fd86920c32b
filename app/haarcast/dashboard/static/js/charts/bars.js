// Small figures that need no axes.

import { h } from "../dom.js";
import { percent } from "../numbers.js";
import { extent, padded, scale } from "./scales.js";

/** `shares` are [name, fraction of the whole]. A share of `largest` fills its track. */
export function shareBars(shares, largest = 1) {
  const bar = ([name, share]) => [
    h("dt", name),
    h("dd.track", h("i", { style: { width: `${(100 * share) / largest}%` } })),
    h("dd.number", percent(100 * share, share < 0.1 ? 1 : 0)),
  ];
  return h("dl.bars", shares.map(bar));
}

/** A forecast in its range, with a tick at the last actual. */
export function rangeBar({ lower, value, upper, last_value }) {
  const at = scale(padded(extent([lower, upper, last_value ?? value])), [0, 100]);
  return h(
    "span.range-bar",
    { "aria-hidden": "true", title: "The dot is the forecast, and the tick is the last actual." },
    h("i.span", { style: { left: `${at(lower)}%`, right: `${100 - at(upper)}%` } }),
    last_value != null && h("i.last", { style: { left: `${at(last_value)}%` } }),
    h("i.next", { style: { left: `${at(value)}%` } }),
  );
}
