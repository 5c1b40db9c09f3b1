// Tables, which sort by any column.
import { html } from "./dom.js";
import { count } from "./format.js";

// mostRows keeps a table quick on a large system. Sorting and the search reach the rest.
export const mostRows = 200;

// orders has the chosen column of each table, which is known by its titles.
const orders = new Map();
const collator = new Intl.Collator("en", { numeric: true });

// A column is [title, cell of a row, class, value of a row]. With no value it sorts by its text. A phone leaves out the class "wide".
export const figureColumn = (title, value, format, style = "") => [title, (row) => format(value(row), row), `number ${style}`, value];

export function sortBy(name, column) {
  const order = orders.get(name);
  orders.set(name, { column, reversed: order?.column === column && !order.reversed });
}

// sorted puts text in rising order and figures in falling order, with the unknown ones last.
function sorted(rows, [, content, , value], reversed) {
  const keyed = rows.map((row) => [value ? value(row) : html("span", null, content(row)).textContent || null, row]);
  const isKnown = ([key]) => key !== null && key !== undefined;
  const compare = ([a], [b]) => (typeof a === "number" ? b - a : collator.compare(a, b)) * (reversed ? -1 : 1);
  return [...keyed.filter(isKnown).sort(compare), ...keyed.filter((each) => !isKnown(each))].map(([, row]) => row);
}

const nameOf = (columns) => columns.map(([title]) => title).join("|");

export function inOrder(columns, rows) {
  const order = orders.get(nameOf(columns));
  return order ? sorted(rows, columns[order.column], order.reversed) : rows;
}

export function table(columns, rows) {
  const name = nameOf(columns);
  const order = orders.get(name);
  const title = ([text, , style, value], i) =>
    html("th", { class: style, scope: "col", "aria-sort": order?.column === i && (Boolean(value) === order.reversed ? "ascending" : "descending") },
      html("button", { type: "button", "data-table": name, "data-column": String(i) }, text));
  const cell = (row, [, content, style], i) => html(i ? "td" : "th", { class: style, scope: i ? null : "row" }, content(row));
  return html("div", { class: "card scroll" },
    html("table", null,
      html("thead", null, html("tr", null, columns.map(title))),
      html("tbody", null, inOrder(columns, rows).slice(0, mostRows).map((row) => html("tr", null, columns.map((column, i) => cell(row, column, i)))))),
    rows.length > mostRows && html("p", { class: "more soft" }, `${count(rows.length - mostRows, "more row")}. Sort or search to reach them.`));
}
