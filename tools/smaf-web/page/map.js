// SPDX-License-Identifier: GPL-2.0-or-later
// The drawing of the mesh. Zooming moves things apart and leaves their size alone.

import * as format from "./format.js";
import { Layout } from "./layout.js";
import { setText } from "./table.js";

const SHADES = 10;
const MARGIN = 0.05;
const LABEL = { height: 14, characterWidth: 8.2, charactersMax: 20, area: 9000 };
const BRANCH_TRAFFIC_MIN = 0.005;
const DIRECTIONS = {
  ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1],
};

// One finger and a plain wheel are left to scroll the page.
function movesMap() {
  const { type, touches, ctrlKey, button } = d3.event;
  if (touches) return touches.length > 1;
  return type === "wheel" ? ctrlKey : !button;
}

function describe(node) {
  if (node.own) return `${node.name}: this node`;
  if (node.reachable) return `${node.name}: ${format.airtime(node.cost_us)} from this node`;
  const since = format.duration(node.unreachable_s);
  return `${node.name}: ${node.departed ? "left" : "lost"} ${since} ago`;
}

function shapeOf(node) {
  if (!node.reachable) return d3.symbolCross;
  return node.gateway ? d3.symbolSquare : d3.symbolCircle;
}

function shorten(name) {
  const characters = [...name];
  if (characters.length <= LABEL.charactersMax) return name;
  return `${characters.slice(0, LABEL.charactersMax - 1).join("")}…`;
}

function overlap(a, b) {
  return a.x < b.x + b.width && b.x < a.x + a.width &&
    a.y < b.y + b.height && b.y < a.y + a.height;
}

function branchesOf(hops, byId, radius) {
  return [...hops.values()]
    .flatMap((hop) => hop.relays.map((relay, rank) => ({
      source: byId.get(hop.node),
      target: byId.get(relay.node),
      traffic: hop.traffic * relay.share,
      width: 1 + 0.7 * radius * hop.traffic * relay.share,
      rank,
    })))
    .filter((branch) => branch.source && branch.target && branch.traffic >= BRANCH_TRAFFIC_MIN);
}

// How much of the anypath lies in one direction from a node.
function clutter(node, [dx, dy], branches) {
  return d3.sum(branches, ({ source, target, width }) => {
    if (source !== node && target !== node) return 0;
    const other = source === node ? target : source;
    const [x, y] = [other.px - node.px, other.py - node.py];
    return width * Math.max(0, (x * dx + y * dy) / Math.hypot(x, y)) ** 3;
  });
}

function arrow(branch, radius) {
  const { source, target } = branch;
  const length = Math.hypot(target.px - source.px, target.py - source.py) || 1;
  const [dx, dy] = [(target.px - source.px) / length, (target.py - source.py) / length];
  const size = Math.min(radius + 1.3 * branch.width, length / 3);
  const at = (back, aside) =>
    `${target.px - dx * back - dy * aside},${target.py - dy * back + dx * aside}`;
  const [tip, base] = [radius + 1, radius + 1 + size];
  return {
    shaft: `M${source.px},${source.py}L${at(base - 1, 0)}`,
    head: `M${at(tip, 0)}L${at(base, size / 2)}L${at(base, -size / 2)}Z`,
  };
}

export class MeshMap {
  // choose(end, id) is called with "from" or "to" when a node is picked.
  constructor(choose) {
    this.choose = choose;
    this.layout = new Layout();
    this.svg = d3.select("#map");
    this.zoom = d3.zoom().clickDistance(4).on("zoom", () => {
      if (d3.event.sourceEvent) this.steered = true;
      this.redrawSoon();
    });
    this.zoom.filter(movesMap);
    this.svg.call(this.zoom).on("dblclick.zoom", null).style("touch-action", "pan-y");
    d3.select("#zoom-in").on("click", () => this.zoomBy(1.5));
    d3.select("#zoom-out").on("click", () => this.zoomBy(1 / 1.5));
    d3.select("#fit").on("click", () => this.fit());
    window.addEventListener("resize", () => this.view && !this.steered && this.fit());
  }

  show(view) {
    this.view = view;
    if (this.layout.place(view.nodes, view.links) && !this.steered) this.fit();
    this.draw();
  }

  zoomBy(factor) {
    this.steered = true;
    this.svg.call(this.zoom.scaleBy, factor);
  }

  fit() {
    if (!this.view) return;
    const { width, height } = this.svg.node().getBoundingClientRect();
    const [left, right] = d3.extent(this.view.nodes, (node) => node.x);
    const [top, bottom] = d3.extent(this.view.nodes, (node) => node.y);
    const margin = MARGIN * Math.min(width, height);
    const scale = Math.min(
      (width - 2 * margin) / (right - left), (height - 2 * margin) / (bottom - top), 4);
    this.steered = false;
    this.svg.call(this.zoom.transform, d3.zoomIdentity
      .translate(width / 2, height / 2)
      .scale(scale)
      .translate(-(left + right) / 2, -(top + bottom) / 2));
  }

  redrawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.view && this.draw());
  }

  draw() {
    const transform = d3.zoomTransform(this.svg.node());
    const { width, height } = this.svg.node().getBoundingClientRect();
    const { nodes, anypath } = this.view;
    for (const node of nodes) [node.px, node.py] = transform.apply([node.x, node.y]);

    const visible = nodes.filter((node) =>
      node.px >= 0 && node.px <= width && node.py >= 0 && node.py <= height);
    const room = Math.sqrt(width * height / Math.max(visible.length, 1));
    const radius = Math.max(2.5, Math.min(7, room / 11));
    const hops = new Map(anypath.hops
      .filter((hop) => hop.traffic >= BRANCH_TRAFFIC_MIN)
      .map((hop) => [hop.node, hop]));
    this.branches = branchesOf(hops, this.view.byId, radius);

    this.drawLinks(radius);
    this.drawBranches(radius);
    this.drawNodes(hops, radius);
    this.drawLabels(visible, hops, radius, { width, height });
  }

  // One path for each shade keeps thousands of links quick.
  drawLinks(radius) {
    const { links, rateIndex } = this.view;
    const paths = new Array(SHADES).fill("");
    for (const { source, target, deliveries } of links) {
      const delivery = rateIndex < 0 ? d3.max(deliveries) : deliveries[rateIndex];
      if (!delivery || !source.reachable || !target.reachable) continue;
      const [x, y] = [(source.px + target.px) / 2, (source.py + target.py) / 2];
      paths[Math.ceil(delivery * SHADES) - 1] +=
        `M${source.px.toFixed(1)},${source.py.toFixed(1)}L${x.toFixed(1)},${y.toFixed(1)}`;
    }
    const strength = (shade) => (shade + 1) / SHADES;
    d3.select("#links").selectAll("path").data(paths).join("path")
      .attr("d", (path) => path || null)
      .attr("stroke-opacity", (_, shade) => 0.06 + 0.54 * strength(shade))
      .attr("stroke-width", (_, shade) => (0.6 + strength(shade)) * (0.4 + radius / 10));
  }

  drawBranches(radius) {
    d3.select("#branches").selectAll("g").data(this.branches).join("g")
      .classed("later", (branch) => branch.rank > 0)
      .attr("stroke-width", (branch) => branch.width)
      .attr("opacity", (branch) => Math.min(1, 0.35 + 3 * branch.traffic))
      .selectAll("path")
      .data((branch) => Object.entries(arrow(branch, radius)))
      .join("path")
      .attr("class", ([part]) => part)
      .attr("d", ([, path]) => path);
  }

  isEnd(node) {
    return node.id === this.view.from || node.id === this.view.to;
  }

  addNode(enter) {
    const node = enter.append("g")
      .attr("class", "node")
      .attr("role", "button")
      .attr("data-id", (datum) => datum.id)
      .on("click", (datum) => this.pick(datum))
      .on("keydown", (datum) => this.press(datum));
    node.append("circle").attr("class", "target");
    node.append("path").attr("class", "mark");
    node.append("title");
    return node;
  }

  drawNodes(hops, radius) {
    const { nodes, byId, from } = this.view;
    const stop = byId.has(this.focusId) ? this.focusId : (byId.get(from) || nodes[0]).id;
    const symbol = d3.symbol()
      .type(shapeOf)
      .size((node) => Math.PI * (radius + (this.isEnd(node) || node.gateway ? 1.5 : 0)) ** 2);
    const drawn = d3.select("#nodes").selectAll(".node")
      .data(nodes, (node) => node.id)
      .join((enter) => this.addNode(enter))
      .classed("lost", (node) => !node.reachable)
      .classed("relay", (node) => hops.has(node.id))
      .classed("end", (node) => this.isEnd(node))
      .attr("tabindex", (node) => (node.id === stop ? 0 : -1))
      .attr("transform", (node) => `translate(${node.px},${node.py})`);
    drawn.select(".target").attr("r", 2 * radius + 1);
    drawn.select(".mark")
      .attr("d", symbol)
      .attr("transform", (node) => (node.reachable ? null : "rotate(45)"));
    drawn.select("title").each(function (node) { setText(this, describe(node)); });
  }

  // Labels are placed in order of importance, each where it covers nothing.
  // In a crowd only the few that matter are named, and zooming in names the rest.
  drawLabels(visible, hops, radius, bounds) {
    const importance = (node) => (this.isEnd(node) ? 4 : 0) + (node.reachable ? 0 : 2) +
      (node.own ? 1 : 0) + (hops.has(node.id) ? hops.get(node.id).traffic : 0);
    const room = bounds.width * bounds.height / LABEL.area;
    const crowded = visible.length > room;
    const square = (node) => ({
      x: node.px - radius, y: node.py - radius, width: 2 * radius, height: 2 * radius,
    });
    const candidates = visible
      .filter((node) => !crowded || importance(node) > 0)
      .sort((a, b) => importance(b) - importance(a))
      .slice(0, crowded ? 4 + room / 6 : undefined);
    const taken = candidates.map(square);
    const labels = [];
    for (const node of candidates) {
      const label = this.fitLabel(node, hops.get(node.id), radius + 4, taken, bounds);
      if (!label) continue;
      taken.push(label);
      labels.push({ ...label, node, strong: importance(node) > 0 });
    }
    d3.select("#labels").selectAll("text").data(labels).join("text")
      .classed("strong", (label) => label.strong)
      .classed("lost", (label) => !label.node.reachable)
      .attr("text-anchor", (label) => label.anchor)
      .attr("x", (label) => label.anchorX)
      .attr("y", (label) => label.y + LABEL.height - 3)
      .text((label) => label.text);
  }

  fitLabel(node, hop, gap, taken, bounds) {
    const text = shorten(node.name) + (hop ? ` · ${format.speed(hop.mode)}M` : "");
    const [width, height] = [text.length * LABEL.characterWidth, LABEL.height];
    const { px, py } = node;
    const places = [
      { side: [0, -1], anchor: "middle", anchorX: px, x: px - width / 2, y: py - gap - height },
      { side: [0, 1], anchor: "middle", anchorX: px, x: px - width / 2, y: py + gap },
      { side: [1, 0], anchor: "start", anchorX: px + gap, x: px + gap, y: py - height / 2 },
      { side: [-1, 0], anchor: "end", anchorX: px - gap, x: px - gap - width, y: py - height / 2 },
    ]
      .sort((a, b) => clutter(node, a.side, this.branches) - clutter(node, b.side, this.branches))
      .map((place) => ({ ...place, text, width, height }))
      .filter((box) => box.x >= 0 && box.x + width <= bounds.width &&
        box.y >= 0 && box.y + height <= bounds.height);
    const clear = places.find((box) => !taken.some((other) => overlap(box, other)));
    return clear || (this.isEnd(node) ? places[0] : undefined);
  }

  pick(node) {
    this.focusId = node.id;
    this.choose(d3.event.shiftKey ? "from" : "to", node.id);
  }

  press(node) {
    const { key } = d3.event;
    if (key === "Enter" || key === " ") this.pick(node);
    else if (key in DIRECTIONS) this.moveFocus(node, DIRECTIONS[key]);
    else return;
    d3.event.preventDefault();
  }

  // To the nearest node in that direction, where straying aside counts double.
  moveFocus(node, [dx, dy]) {
    const ahead = (other) => (other.x - node.x) * dx + (other.y - node.y) * dy;
    const aside = (other) => Math.abs((other.x - node.x) * dy - (other.y - node.y) * dx);
    const [next] = this.view.nodes
      .filter((other) => ahead(other) > 0)
      .sort((a, b) => ahead(a) + 2 * aside(a) - ahead(b) - 2 * aside(b));
    if (!next) return;
    this.focusId = next.id;
    if (this.steered) this.svg.call(this.zoom.translateTo, next.x, next.y);
    this.draw();
    d3.selectAll(".node").filter((other) => other === next).node().focus();
  }
}
