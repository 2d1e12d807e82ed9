// SPDX-License-Identifier: GPL-2.0-or-later
// Polls smaf-web, joins its answers into one view, and hands that to the map
// and the panels. The chosen nodes and rate live in the address's fragment.

import { showAnypath } from "./anypath.js";
import * as format from "./format.js";
import { MeshMap } from "./map.js";
import { isGateway, showHealth, showPanels } from "./panels.js";
import { fillSelect, setText } from "./table.js";

const POLL_MS = 1000;
const TIMEOUT_MS = 40000;
const ANY_RATE = "any";

let view = null;
let map = null;

async function get(path) {
  let response;
  try {
    response = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  } catch (error) {
    throw new Error(`smaf-web is not answering: ${error.message}`);
  }
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function showTrouble(text) {
  const banner = document.getElementById("away");
  setText(banner, text);
  banner.hidden = !text;
  document.body.classList.toggle("stale", Boolean(text));
  if (text) showHealth("bad", "No live data");
}

// A large topology is read seldom, so the routes say who is reachable.
function readNodes(mesh, state) {
  const costs = new Map(state.routes.routes.map((route) => [route.destination, route.cost_us]));
  const uses = d3.nest().key((node) => node.name).rollup((same) => same.length).map(mesh.nodes);
  return mesh.nodes.map((node) => ({
    ...node,
    name: uses.get(node.name) > 1 ? `${node.name} (${node.id})` : node.name,
    own: node.id === state.status.id,
    reachable: node.id === state.status.id || costs.has(node.id),
    cost_us: costs.has(node.id) ? costs.get(node.id) : null,
    gateway: isGateway(node),
  }));
}

function makeView(state, mesh) {
  const nodes = readNodes(mesh, state);
  const byId = new Map(nodes.map((node) => [node.id, node]));
  return {
    status: state.status,
    counters: state.counters,
    neighbors: state.neighbors.neighbors,
    routes: state.routes.routes,
    events: state.events.events,
    rates: mesh.rates,
    nodes,
    byId,
    nameOf: (id) => (byId.has(id) ? byId.get(id).name : id),
    links: mesh.links.map(([source, target, ...percents]) => ({
      source: nodes[source],
      target: nodes[target],
      deliveries: percents.map((percent) => percent / 100),
    })),
  };
}

function fragment() {
  return new URLSearchParams(location.hash.slice(1));
}

function remember(key, value) {
  const choices = fragment();
  choices.set(key, value);
  history.replaceState(null, "", `#${choices}`);
}

// The page opens on the farthest node, and on the rate that most routes use.
function fillChoices() {
  const { routes } = view;
  if (!routes.length) return;
  if (!fragment().has("to")) {
    remember("to", routes.reduce((a, b) => (b.cost_us > a.cost_us ? b : a)).destination);
  }
  if (!fragment().has("rate")) {
    const groups = d3.nest().key((route) => route.rate).entries(routes);
    remember("rate", groups.reduce((a, b) => (b.values.length > a.values.length ? b : a)).key);
  }
}

// The fragment may give a node by its id or by its name.
function readChoices() {
  const choices = fragment();
  const find = (text) => {
    const named = view.nodes.find((node) => node.name === text);
    return named && !view.byId.has(text) ? named.id : text;
  };
  view.from = find(choices.get("from") || view.status.id);
  view.to = find(choices.get("to") || "");
  view.rateIndex = view.rates.findIndex((mode) => mode.rate === choices.get("rate"));
}

function anypathPath() {
  return `page/anypath?${new URLSearchParams({ from: view.from, to: view.to })}`;
}

function showChoices() {
  const rates = view.rates.map((mode) => ({ value: mode.rate, text: format.rate(mode) }));
  fillSelect("#rate", [{ value: ANY_RATE, text: "any rate" }, ...rates],
    view.rateIndex < 0 ? ANY_RATE : rates[view.rateIndex].value);
  showAnypath(view);
  map.show(view);
}

// An answer for a choice that has since changed is dropped.
async function updateAnypath() {
  readChoices();
  const path = anypathPath();
  const anypath = await get(path);
  if (path !== anypathPath()) return;
  view.anypath = anypath;
  showChoices();
}

function applyChoices() {
  if (view) updateAnypath().catch((error) => showTrouble(error.message));
}

function choose(key, value) {
  remember(key, value);
  applyChoices();
}

async function refresh() {
  const [state, mesh] = await Promise.all([get("page/state"), get("page/mesh")]);
  view = makeView(state, mesh);
  fillChoices();
  showTrouble("");
  showPanels(view, choose);
  await updateAnypath();
}

function poll() {
  const done = document.hidden && view ? Promise.resolve() : refresh();
  done.catch((error) => showTrouble(error.message)).then(() => setTimeout(poll, POLL_MS));
}

function start() {
  map = new MeshMap(choose);
  for (const key of ["from", "to", "rate"]) {
    document.getElementById(key).onchange = (event) => choose(key, event.target.value);
  }
  document.getElementById("swap").onclick = () => {
    if (!view || !view.to) return;
    remember("from", view.to);
    choose("to", view.from);
  };
  window.onhashchange = applyChoices;
  poll();
}

if (window.d3) start();
else showTrouble("The drawing library D3 is missing. Install node-d3 where smaf-web runs.");
