// A chart over time, which fits its width and is read with a pointer or the arrow keys.

import { fill, h } from "../dom.js";
import { amount, withUnit } from "../numbers.js";
import { exactText } from "../time.js";
import { plot } from "./plot.js";

const SHORTEST_DRAG = 12;

function layer(kind, name, look, rows, columns, options) {
  const points = rows
    .map((row) => ({ row, instant: Date.parse(row.time), values: columns.map((key) => row[key]) }))
    .filter((point) => point.values.every((value) => value != null));
  return { kind, name, look, points, ...options };
}

/**
 * One column of rows that have a `time`. `look` is CSS classes, joined by dots.
 * Options: `endDot`; `gap`, as the chart's; `describe`, from a row to its text in the readout.
 */
export const line = (name, look, rows, column, options) =>
  layer("line", name, look, rows, [column], options);

export const band = (name, look, rows, lower, upper, options) =>
  layer("band", name, look, rows, [lower, upper], options);

/**
 * `label` and `layers` are required. The rest: `size` (a CSS class), `unit`, `write` and
 * `writeTime` for the readout, `legend`, values to `include` on the axis and its `limits`,
 * the `gap` in milliseconds that breaks a line, the time from which it looks `ahead`, and `zoom`,
 * which is called with the two ends of a drag.
 */
export function timeChart(chart) {
  const layers = chart.layers.filter((each) => each.points.length);
  if (!layers.length) return h("p.blank", "Nothing to show in this period.");
  const times = new Map(layers.flatMap((each) => each.points.map((p) => [p.instant, p.row.time])));
  const stops = [...times].map(([instant, time]) => ({ instant, time }));
  stops.sort((a, b) => a.instant - b.instant);

  const canvas = h("div.canvas");
  const attributes = {
    tabindex: 0,
    role: "application",
    "aria-roledescription": "chart",
    "data-key": chart.label,
  };
  const frame = h(`div.chart.${chart.size ?? "medium"}`, attributes, canvas);
  frame.ariaLabel = `${chart.label}. The arrow keys read its values.`;
  let x;
  const watcher = new ResizeObserver(
    ([
      {
        contentRect: { width, height },
      },
    ]) => {
      if (!frame.isConnected) watcher.disconnect();
      if (!width) return;
      const drawn = plot(chart, layers, stops, width, height);
      x = drawn.x;
      fill(canvas, drawn.picture);
    },
  );
  watcher.observe(frame);
  addReadout(frame, chart, layers, stops, (index) => x(stops[index].instant));
  return h("figure", chart.legend === false ? null : legend(layers), frame);
}

const swatch = (each) => h(`i.swatch.${each.kind}.${each.look}`);

/** Layers that share a name are one thing to the reader; the last drawn stands for them. */
const named = (layers) => [
  ...new Map(layers.filter((each) => each.name).map((each) => [each.name, each])).values(),
];

function legend(layers) {
  return h(
    "figcaption.legend",
    named(layers)
      .reverse()
      .map((each) => h("span", swatch(each), each.name)),
  );
}

function readings(chart, layers, stop) {
  const write = chart.write ?? amount;
  const here = layers.flatMap((each) => {
    const point = each.points.find(({ instant, row }) => instant === stop.instant && !row.anchor);
    return point ? [{ ...each, point }] : [];
  });
  const text = ({ describe, point }) =>
    describe?.(point.row) ??
    withUnit(point.values.map((value) => write(value)).join(" to "), chart.unit);
  return [
    h("strong", (chart.writeTime ?? exactText)(stop.time)),
    named(here)
      .reverse()
      .map((each) => h("p", swatch(each), h("span", each.name), h("b", text(each)))),
  ];
}

function addReadout(frame, chart, layers, stops, pixelOf) {
  const cursor = h("div.cursor", { hidden: true });
  const readout = h("div.readout", { hidden: true, "aria-live": "polite" });
  frame.append(cursor, readout);
  const last = stops.length - 1;
  let [shown, dragged] = [last, null];

  function show(index) {
    shown = Math.min(Math.max(index, 0), last);
    const [at, from] = [pixelOf(shown), pixelOf(dragged ?? shown)];
    cursor.hidden = readout.hidden = false;
    Object.assign(cursor.style, {
      left: `${Math.min(at, from)}px`,
      width: `${Math.abs(at - from)}px`,
    });
    fill(readout, readings(chart, layers, stops[shown]));
    const beside = at > frame.clientWidth / 2 ? at - readout.offsetWidth - 12 : at + 12;
    readout.style.left = `${Math.max(Math.min(beside, frame.clientWidth - readout.offsetWidth), 0)}px`;
  }

  function hide() {
    cursor.hidden = readout.hidden = true;
    dragged = null;
  }

  function nearest(event) {
    const pixel = event.clientX - frame.getBoundingClientRect().left;
    const distance = (index) => Math.abs(pixelOf(index) - pixel);
    return stops.reduce((best, _, index) => (distance(index) < distance(best) ? index : best), 0);
  }

  frame.onpointermove = (event) => show(nearest(event));
  frame.onpointerdown = (event) => {
    dragged = chart.zoom && event.pointerType === "mouse" ? nearest(event) : null;
    show(nearest(event));
  };
  frame.onpointerup = () => {
    const [first, second] = [dragged ?? shown, shown].sort((a, b) => a - b);
    dragged = null;
    if (pixelOf(second) - pixelOf(first) > SHORTEST_DRAG)
      chart.zoom(stops[first].time, stops[second].time);
  };
  frame.onpointerleave = (event) => event.pointerType === "mouse" && hide();
  frame.onblur = hide;
  frame.onkeydown = (event) => {
    const leap = Math.ceil(stops.length / 10);
    const moves = {
      ArrowLeft: -1,
      ArrowRight: 1,
      PageUp: -leap,
      PageDown: leap,
      Home: -last,
      End: last,
    };
    if (event.key === "Escape") hide();
    if (!(event.key in moves)) return;
    event.preventDefault();
    show(readout.hidden && event.key !== "Home" ? shown : shown + moves[event.key]);
  };
}
