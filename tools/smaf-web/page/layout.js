// SPDX-License-Identifier: GPL-2.0-or-later
// Gives each node a place: by its coordinates if it announces any, or else by
// springs along its links. A node keeps its place as the mesh changes.

const LINK_LENGTH = 60;
const TICKS = 200;
const GOLDEN_ANGLE = 2.4;

// Expected transmissions from one node to each other, capped where there is no way.
function distancesFrom(start, nodes, springs) {
  const distances = new Map(nodes.map((node) => [node, node === start ? 0 : Infinity]));
  for (let round = 0, changed = true; changed && round < nodes.length; round++) {
    changed = false;
    for (const { source, target, length } of springs) {
      const [a, b] = [distances.get(source), distances.get(target)];
      if (a + length < b) distances.set(target, a + length);
      else if (b + length < a) distances.set(source, b + length);
      else continue;
      changed = true;
    }
  }
  return distances;
}

// Springs alone leave a large mesh folded. Distances to four far corners unfold it.
function unfold(nodes, springs) {
  const known = (distance) => (Number.isFinite(distance) ? distance : 0);
  const farthest = (score) => distancesFrom(
    nodes.reduce((a, b) => (score(b) > score(a) ? b : a)), nodes, springs);
  const first = distancesFrom(springs[0].source, nodes, springs);
  const west = farthest((node) => known(first.get(node)));
  const east = farthest((node) => known(west.get(node)));
  const north = farthest((node) => known(Math.min(west.get(node), east.get(node))));
  const south = farthest((node) => known(north.get(node)));
  nodes.forEach((node, i) => {
    node.x = known(west.get(node) - east.get(node)) / 2 + Math.cos(i * GOLDEN_ANGLE);
    node.y = known(north.get(node) - south.get(node)) / 2 + Math.sin(i * GOLDEN_ANGLE);
  });
}

function startBesideNeighbors(loose, springs) {
  loose.forEach((node, i) => {
    const near = springs
      .filter((spring) => spring.source === node || spring.target === node)
      .map((spring) => (spring.source === node ? spring.target : spring.source))
      .filter((other) => other.x !== undefined);
    node.x = (d3.mean(near, (other) => other.x) || 0) + 9 * Math.cos(i * GOLDEN_ANGLE);
    node.y = (d3.mean(near, (other) => other.y) || 0) + 9 * Math.sin(i * GOLDEN_ANGLE);
  });
}

function relax(nodes, springs) {
  const simulation = d3.forceSimulation(nodes)
    .force("springs", d3.forceLink(springs).distance((spring) => spring.length))
    .force("apart", d3.forceManyBody().strength(-120).distanceMax(5 * LINK_LENGTH))
    .force("clear", d3.forceCollide(LINK_LENGTH / 3))
    .alphaDecay(1 - 0.01 ** (1 / TICKS))
    .stop();
  for (let tick = 0; tick < TICKS; tick++) simulation.tick();
}

// Scales degrees so that located nodes lie about as far apart as sprung ones.
function makeProjection(locations) {
  const latitude = d3.median(locations, (place) => place.latitude);
  const longitude = d3.median(locations, (place) => place.longitude);
  const flatten = (place) => [
    (((place.longitude - longitude + 540) % 360) - 180) * Math.cos(latitude * Math.PI / 180),
    latitude - place.latitude,
  ];
  const radii = locations.map((place) => Math.hypot(...flatten(place))).filter((r) => r > 0);
  const scale = LINK_LENGTH * Math.sqrt(locations.length) / 2 / (d3.median(radii) || 0.001);
  return (place) => flatten(place).map((degrees) => degrees * scale);
}

export class Layout {
  constructor() {
    this.places = new Map();
    this.project = null;
  }

  // Sets x and y on each node. Returns whether any has a new place.
  place(nodes, links) {
    const locations = nodes.map((node) => node.location).filter(Boolean);
    // While a mesh is still being discovered, a fresh start beats a frozen guess.
    if (nodes.length >= 1.5 * this.size) this.forget();
    if (!this.project && locations.length) {
      this.forget();
      this.project = makeProjection(locations);
    }
    this.size = this.size || nodes.length;

    const bodies = new Map(nodes.map((node) => [node, this.bodyOf(node)]));
    const loose = [...bodies.values()].filter((body) => body.x === undefined);
    if (loose.length) this.settle(bodies, loose, links);

    let moved = false;
    for (const [node, { x, y }] of bodies) {
      const old = this.places.get(node.id);
      moved = moved || !old || old.x !== x || old.y !== y;
      Object.assign(node, { x, y });
    }
    this.places = new Map(nodes.map(({ id, x, y }) => [id, { x, y }]));
    return moved;
  }

  forget() {
    this.places.clear();
    this.project = null;
    this.size = undefined;
  }

  bodyOf(node) {
    const old = this.places.get(node.id);
    if (!node.location && !old) return {};
    const [x, y] = node.location ? this.project(node.location) : [old.x, old.y];
    return { x, y, fx: x, fy: y };
  }

  settle(bodies, loose, links) {
    const springs = links.map((link) => ({
      source: bodies.get(link.source),
      target: bodies.get(link.target),
      length: LINK_LENGTH * (3 - 2.4 * d3.mean(link.deliveries)),
    }));
    if (loose.length === bodies.size && springs.length) unfold(loose, springs);
    else startBesideNeighbors(loose, springs);
    relax([...bodies.values()], springs);
  }
}
