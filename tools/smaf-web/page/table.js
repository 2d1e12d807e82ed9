// SPDX-License-Identifier: GPL-2.0-or-later
// Tables and lists that are updated in place, so that focus, scrolling and
// selected text survive. Everything is set as text, never as markup.

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// A cell has text, and may have a class as kind, a value from 0 to 1 for the
// style sheet to draw, a title, and an action that makes it a button.
function fillCell(cell) {
  const button = d3.select(this)
    .attr("class", cell.kind || null)
    .attr("title", cell.title || null)
    .attr("colspan", cell.span || null)
    .style("--value", cell.value === undefined ? null : cell.value)
    .selectAll("button")
    .data(cell.action ? [cell] : [])
    .join((enter) => enter.select(() => {
      this.textContent = "";
      return this.appendChild(document.createElement("button"));
    }))
    .on("click", cell.action || null);
  setText(button.node() || this, cell.text || "");
}

export function fillHead(selector, cells) {
  d3.select(`${selector} thead tr`).selectAll("th").data(cells).join("th").each(fillCell);
}

// A row has a key and cells. It opens a group unless it continues one.
export function fillTable(selector, rows, whenEmpty = "") {
  const columns = d3.selectAll(`${selector} thead tr > *`).size();
  const empty = { key: "", cells: [{ text: whenEmpty, kind: "quiet wraps", span: columns }] };
  d3.select(`${selector} tbody`).selectAll("tr")
    .data(rows.length ? rows : [empty], (row) => row.key)
    .join("tr")
    .classed("opens", (row) => !row.continues)
    .selectAll("td")
    .data((row) => row.cells)
    .join("td")
    .each(fillCell);
}

export function fillSelect(selector, options, value) {
  const select = d3.select(selector);
  select.selectAll("option")
    .data(options, (option) => option.value)
    .join((enter) => enter.append("option").attr("value", (option) => option.value))
    .each(function (option) { setText(this, option.text); });
  if (select.property("value") !== value) select.property("value", value);
}

export function nameCell(name, more = {}) {
  return { text: name, title: name, ...more, kind: `name ${more.kind || ""}` };
}

export function numberCell(text, kind = "") {
  return { text, kind: `number ${kind}` };
}
