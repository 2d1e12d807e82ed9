// SPDX-License-Identifier: GPL-2.0-or-later
// Figures and names as people read them.

export function airtime(us) {
  if (us === null) return "no route";
  if (us < 999.5) return `${us.toFixed(0)} µs`;
  return `${(us / 1000).toFixed(us < 99950 ? 1 : 0)} ms`;
}

export function percent(ratio, digits = 0) {
  const least = 10 ** -digits;
  if (ratio > 0 && 100 * ratio < least / 2) return `<${least.toFixed(digits)}%`;
  return `${(100 * ratio).toFixed(digits)}%`;
}

export function duration(seconds) {
  const units = [["days", 86400], ["h", 3600], ["min", 60]];
  const [unit, size] = units.find((entry) => seconds >= 2 * entry[1]) || ["s", 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}

export function speed(mode) {
  return String(Number(mode.rate_mbps.toFixed(1)));
}

// A legacy rate's name is its speed. Other names say more.
export function rate(mode) {
  return `${speed(mode)} Mbit/s${Number(mode.rate) ? "" : ` (${mode.rate})`}`;
}

export function count(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

const collator = new Intl.Collator(undefined, { numeric: true });

export function byName(a, b) {
  return collator.compare(a.name, b.name);
}
