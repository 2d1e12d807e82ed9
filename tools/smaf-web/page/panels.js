// SPDX-License-Identifier: GPL-2.0-or-later
// The header, and the tables of what this node knows and does.

import * as format from "./format.js";
import { fillHead, fillTable, nameCell, numberCell, setText } from "./table.js";

const AIRTIME_WINDOW_S = 10;
const AIRTIME_USES = {
  data: "Data",
  repeat: "Repeats",
  report: "Reports",
  grant: "Polls, grants",
  control: "Probes, adverts",
};
const FAMILIES = [
  { key: "ipv4", name: "IPv4", prefix: "0.0.0.0/0" },
  { key: "ipv6", name: "IPv6", prefix: "::/0" },
];
const ALARMING_EVENTS = /_down|_silent|_failed|wrong_rate|duplicate|limit/;

const history = [];

export function isGateway(node) {
  return FAMILIES.some((family) => node.prefixes.includes(family.prefix));
}

export function showHealth(kind, text) {
  const badge = document.getElementById("health");
  badge.className = kind;
  setText(badge, text);
}

function health({ nodes, status }) {
  const lost = nodes.filter((node) => !node.reachable).length;
  if (!status.neighbor_count) return ["bad", "No neighbors"];
  if (lost) return ["warn", `${lost} of ${nodes.length} nodes out of reach`];
  if (status.warnings.length) return ["warn", format.count(status.warnings.length, "warning")];
  return ["good", `All ${nodes.length} nodes reachable`];
}

function describeInterface(port) {
  return port.state === "up" && port.frequency_mhz ? `${port.frequency_mhz} MHz` : port.state;
}

function showHeader(view) {
  const { status } = view;
  const facts = [
    ...status.interfaces.map((port) => [port.name, describeInterface(port)]),
    ["Neighbors", String(status.neighbor_count)],
    ["Forwarding", status.forwarding],
    ["Up", format.duration(status.uptime_s)],
  ];
  document.title = `${status.name} · smafd`;
  setText(document.getElementById("own-name"), status.name);
  setText(document.getElementById("version"), `smafd ${status.version}, node ${status.id}`);
  showHealth(...health(view));
  d3.select("#facts").selectAll("div").data(facts).join("div")
    .selectAll("dt, dd").data((fact) => fact)
    .join((enter) => enter.append((_, i) => document.createElement(i ? "dd" : "dt")))
    .each(function (text) { setText(this, text); });
  d3.select("#warnings").selectAll("li").data(status.warnings).join("li")
    .each(function (warning) { setText(this, warning.text); });
}

function deliveryCells(modes, columns) {
  return columns.map((column) => {
    const mode = modes.find((candidate) => candidate.rate === column.rate);
    if (!mode) return {};
    return { text: (100 * mode.delivery).toFixed(0), kind: "shade", value: mode.delivery };
  });
}

function neighborNote(neighbor, view) {
  if (neighbor.silent) return { text: "silent", kind: "bad" };
  if (neighbor.wrong_rate) return { text: "ignores rates", kind: "bad" };
  return { text: view.status.interfaces.length > 1 ? neighbor.interface : "", kind: "quiet" };
}

function showNeighbors(view, choose) {
  const modes = view.neighbors.flatMap((neighbor) => [...neighbor.in, ...neighbor.out]);
  const columns = [...new Map(modes.map((mode) => [mode.rate, mode])).values()]
    .sort((a, b) => a.rate_mbps - b.rate_mbps);
  const rows = [...view.neighbors].sort(format.byName).flatMap((neighbor) => {
    const key = `${neighbor.id} ${neighbor.interface} ${neighbor.remote_interface}`;
    const name = nameCell(view.nameOf(neighbor.id), { action: () => choose("to", neighbor.id) });
    const row = (direction, first) => ({
      key: `${key} ${direction}`,
      continues: direction === "in",
      cells: [
        first, { text: direction, kind: "quiet" }, ...deliveryCells(neighbor[direction], columns),
      ],
    });
    return [row("out", name), row("in", neighborNote(neighbor, view))];
  });
  fillHead("#neighbors", [
    { text: "Neighbor" },
    { text: "Way" },
    ...columns.map((mode) => (
      { text: format.speed(mode), title: format.rate(mode), kind: "shade" })),
  ]);
  fillTable("#neighbors", rows, "Nobody is heard. Check the channel and the key.");
}

function showRoutes(view, choose) {
  const rows = [...view.routes].sort(format.byName).map((route) => ({
    key: route.destination,
    cells: [
      nameCell(view.nameOf(route.destination), {
        action: () => {
          choose("from", view.status.id);
          choose("to", route.destination);
        },
      }),
      numberCell(format.airtime(route.cost_us)),
      { ...numberCell(format.speed(route)), title: `${format.rate(route)} on ${route.interface}` },
      nameCell(route.relays.map((relay) => view.nameOf(relay.id)).join(", "), { kind: "long" }),
      nameCell(route.prefixes.join(", "), { kind: "quiet" }),
    ],
  }));
  fillTable("#routes", rows, "No other node is reachable.");
}

function gatewayState(node, family, status) {
  const used = status.gateways[family.key];
  if (node.own) return { text: "this node", kind: "good" };
  if (!node.reachable) return { text: "out of reach", kind: "bad" };
  if (used && used.id === node.id) return { text: "in use", kind: "good" };
  return { text: "standby", kind: "quiet" };
}

function showGateways({ nodes, status }, choose) {
  const rows = FAMILIES.flatMap((family) => nodes
    .filter((node) => node.prefixes.includes(family.prefix))
    .sort(format.byName)
    .map((node) => ({
      key: `${node.id} ${family.key}`,
      cells: [
        nameCell(node.name, { action: () => choose("to", node.id) }),
        { text: family.name },
        numberCell(node.reachable && !node.own ? format.airtime(node.cost_us) : ""),
        gatewayState(node, family, status),
      ],
    })));
  fillTable("#gateways", rows, "No node announces a default route.");
}

// Returns the counters of about one window ago. A restart clears them.
function remember(sample) {
  if (history.length && history[history.length - 1].uptime_s > sample.uptime_s) history.length = 0;
  history.push(sample);
  while (history.length > 1 && sample.uptime_s - history[1].uptime_s >= AIRTIME_WINDOW_S) {
    history.shift();
  }
  return history[0];
}

function showAirtime({ status, counters }) {
  const earlier = remember({ uptime_s: status.uptime_s, counters });
  const windowUs = 1e6 * (status.uptime_s - earlier.uptime_s);
  const uses = Object.entries(AIRTIME_USES).map(([use, name]) => {
    const key = `airtime_${use}_us`;
    const overall = counters[key] / (1e6 * status.uptime_s) || 0;
    const recent = windowUs ? (counters[key] - earlier.counters[key]) / windowUs : null;
    return { name, overall, recent, drawn: recent === null ? overall : recent };
  });
  const most = d3.max(uses, (use) => use.drawn) || 1;
  fillTable("#airtime", uses.map((use) => ({
    key: use.name,
    cells: [
      { text: use.name },
      { kind: "meter", value: use.drawn / most },
      numberCell(use.recent === null ? "" : format.percent(use.recent, 1)),
      numberCell(format.percent(use.overall, 1), "quiet"),
    ],
  })));
}

function showEvents({ events }) {
  const rows = [...events].reverse().map((event) => ({
    key: `${event.sequence} ${event.time}`,
    cells: [
      { text: new Date(1000 * event.time).toTimeString().slice(0, 8), kind: "quiet" },
      { text: event.text, kind: ALARMING_EVENTS.test(event.type) ? "wraps bad" : "wraps" },
    ],
  }));
  fillTable("#events", rows, "Nothing has happened yet.");
}

export function showPanels(view, choose) {
  showHeader(view);
  showNeighbors(view, choose);
  showRoutes(view, choose);
  showGateways(view, choose);
  showAirtime(view);
  showEvents(view);
}
