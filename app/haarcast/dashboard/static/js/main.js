// Opens the page that the address names.

import { fill, h } from "./dom.js";
import { connect, disconnect, events } from "./events.js";
import { forgetKey, storedKey } from "./key.js";
import { comparisonPage } from "./pages/comparison.js";
import { comparisonsPage } from "./pages/comparisons.js";
import { modelPage } from "./pages/model.js";
import { morningPage } from "./pages/morning.js";
import { seriesPage } from "./pages/series.js";
import { signInPage } from "./pages/sign-in.js";
import { trainPage } from "./pages/train.js";
import { uploadPage } from "./pages/upload.js";
import { currentRoute, go } from "./routes.js";
import { catchStrayDrops, handOver } from "./upload/drop-zone.js";
import { emptyState } from "./widgets.js";

const main = document.querySelector("main");
const connection = document.querySelector("#connection");
const signOut = document.querySelector("#sign-out");

let leaving = new AbortController();
let locked = false;

function missingPage({ body }) {
  fill(body, emptyState("There is no such page", h("a", { href: "#/" }, "See the forecasts")));
}

function choose({ page, name }) {
  if (locked) return [null, (context) => signInPage(context, unlock)];
  if (page === "") return ["forecasts", morningPage];
  if (page === "models" && name) return ["forecasts", modelPage];
  if (page === "upload") return ["series", uploadPage];
  if (page === "series") return ["series", name ? trainPage : seriesPage];
  if (page === "comparisons") return ["comparisons", name ? comparisonPage : comparisonsPage];
  return [null, missingPage];
}

/** Each page gets elements of its own, so a reply that comes after it was left shows nowhere. */
function open() {
  leaving.abort();
  leaving = new AbortController();
  const [route, { signal }] = [currentRoute(), leaving];
  const [section, page] = choose(route);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
  signOut.hidden = !storedKey();
  const [alerts, body] = [h("div.alerts"), h("div.stack", h("p.loading", "Loading…"))];
  const setTitle = (title) => (document.title = `${title} · Haarcast`);
  document.title = "Haarcast";
  fill(main, alerts, body);
  page({ ...route, signal, alerts, body, setTitle });
}

/** A browser has six connections to a host, so tabs in the background give theirs up. */
function listen() {
  if (locked || document.hidden) disconnect();
  else connect();
  connection.hidden = locked;
}

function lock() {
  if (locked) return;
  locked = true;
  forgetKey();
  listen();
  open();
}

function unlock() {
  locked = false;
  listen();
  open();
}

events.addEventListener("connection", ({ detail: up }) => {
  connection.textContent = up ? "Live" : "Reconnecting";
  connection.classList.toggle("up", up);
});
catchStrayDrops((file) => {
  handOver(file);
  if (currentRoute().page === "upload") open();
  else go("upload");
});
addEventListener("keyneeded", lock);
addEventListener("hashchange", () => {
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  open();
});
document.addEventListener("visibilitychange", listen);
document.querySelector("#skip").addEventListener("click", () => main.focus());
signOut.addEventListener("click", lock);
unlock();
