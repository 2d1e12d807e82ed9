// SPDX-License-Identifier: GPL-2.0-or-later
// The panel that explains the anypath between the two chosen nodes.

import * as format from "./format.js";
import { fillSelect, fillTable, nameCell, numberCell, setText } from "./table.js";

const TRAFFIC_MIN = 0.01;

function showEnds(view) {
  const options = [...view.nodes].sort(format.byName).map((node) => ({
    value: node.id,
    text: node.name + (node.own ? " (this node)" : "") + (node.reachable ? "" : " (out of reach)"),
  }));
  for (const end of ["from", "to"]) {
    const value = view[end];
    const other = view.byId.has(value) ? [] : [{ value, text: value || "Choose a node" }];
    fillSelect(`#${end}`, [...other, ...options], value);
  }
}

function obstacle(view) {
  const ends = [view.from, view.to];
  const lost = ends.find((id) => !view.byId.has(id) || !view.byId.get(id).reachable);
  if (ends.includes("") || view.from === view.to) {
    return "Choose two nodes to see how packets travel between them.";
  }
  if (lost) return `${view.nameOf(lost)} is out of reach.`;
  return view.anypath.cost_us === null ? "There is no route between these nodes." : null;
}

function verdict({ anypath }) {
  const saving = 1 - anypath.cost_us / anypath.single_path_us;
  const cost = `A packet takes ${format.airtime(anypath.cost_us)} of air`;
  if (saving < 0.005) return `${cost}, as on the best single path.`;
  return `${cost}, ${format.percent(saving)} less than on the best single path.`;
}

function showCosts({ anypath }) {
  const rivals = [
    { name: "Multirate anypath", us: anypath.cost_us, kind: "strong" },
    { name: "Best single path", us: anypath.single_path_us },
    ...[...anypath.fixed_rates].reverse().map((fixed) => ({
      name: `Only ${format.speed(fixed.mode)} Mbit/s`,
      title: format.rate(fixed.mode),
      us: fixed.cost_us,
    })),
  ];
  const longest = d3.max(rivals, (rival) => rival.us);
  fillTable("#costs", rivals.map(({ name, title, us, kind = "" }) => ({
    key: title || name,
    continues: true,
    cells: [
      { text: name, title, kind },
      { kind: `meter ${kind}`, value: us / longest },
      numberCell(format.airtime(us), kind),
      numberCell(us === null ? "" : `${(us / anypath.cost_us).toFixed(2)}×`, "quiet"),
    ],
  })));
}

function hopRows(view, hop) {
  return hop.relays.map((relay, rank) => ({
    key: `${hop.node} ${rank}`,
    continues: rank > 0,
    cells: [
      nameCell(rank ? "" : view.nameOf(hop.node), { kind: "strong" }),
      { ...numberCell(rank ? "" : format.speed(hop.mode)), title: format.rate(hop.mode) },
      nameCell(`${rank + 1}. ${view.nameOf(relay.node)}`),
      numberCell(format.percent(relay.delivery)),
      numberCell(format.percent(hop.traffic * relay.share)),
    ],
  }));
}

function showHops(view) {
  const { hops } = view.anypath;
  const shown = hops.filter((hop) => hop.traffic >= TRAFFIC_MIN);
  const installed = shown.find((hop) => hop.installed);
  const notes = [
    "Costs allow any number of relays, and leave out reports and acknowledgements.",
    "Traffic is a branch's share of all the packets.",
  ];
  if (installed) notes.push(`The hop from ${view.nameOf(installed.node)} is the installed route.`);
  if (shown.some((hop) => !hop.installed)) {
    notes.push("Other nodes' choices are worked out from the links that they announce.");
  }
  if (shown.length < hops.length) notes.push("Senders of under 1% are left out.");
  fillTable("#hops", shown.flatMap((hop) => hopRows(view, hop)));
  setText(document.getElementById("hops-note"), notes.join(" "));
}

export function showAnypath(view) {
  const problem = obstacle(view);
  showEnds(view);
  setText(document.getElementById("verdict"), problem || verdict(view));
  document.getElementById("explanation").hidden = Boolean(problem);
  if (problem) return;
  showCosts(view);
  showHops(view);
}
