// Elements, numbers and tables. All text enters the page as text nodes, so a name can never become markup.

const UNKNOWN = "–";
const known = (value) => value !== null && value !== undefined && !Number.isNaN(value);
const byId = (id) => document.getElementById(id);
const present = (children) => children.flat(Infinity).filter((child) => child);

function el(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (known(value)) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const fill = (element, ...children) => element.replaceChildren(...present(children));

const FORMATS = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" }),
);
const number = (value, digits) => (known(value) ? FORMATS[digits].format(value).replace("-", "−") : UNKNOWN);
const kwh = (value) => number(value, Math.abs(value) >= 100 ? 0 : 1);
const fraction = (value) => number(value, 2);
const percent = (value, digits = 1) => (known(value) ? `${number(100 * value, digits)}\u00a0%` : UNKNOWN);
const counted = (count, noun) => `${number(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
const money = (value, currency) =>
  known(value) ? `${number(value, value && Math.abs(value) < 10 ? 2 : 0)}${currency ? `\u00a0${currency}` : ""}` : UNKNOWN;

// A part of a whole is never rounded to all or to nothing.
function share(value, digits = 1) {
  const least = 10 ** -(digits + 2);
  if (value > 1 - least / 2 && value < 1 - 1e-5) return `>\u00a0${percent(1 - least, digits)}`;
  return value > 1e-5 && value < least / 2 ? `<\u00a0${percent(least, digits)}` : percent(value, digits);
}

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const dayName = (day) => `${Number(day.slice(8, 10))} ${MONTHS[day.slice(5, 7) - 1]} ${day.slice(0, 4)}`;
const inOrder = new Intl.Collator("en", { numeric: true }).compare;

// A column has a `heading`, a `cell(row)`, and a `key(row)` if it can be sorted by. `order` outlives the table.
function table(columns, rows, order = {}) {
  const body = el("tbody", {});
  const headings = columns.map((column) =>
    el("th", { class: column.numeric ? "number" : null, scope: "col" },
      column.key ? el("button", { click: () => sortBy(column) }, column.heading) : column.heading),
  );

  function sortBy(column) {
    order.descending = order.heading === column.heading ? !order.descending : Boolean(column.largestFirst);
    order.heading = column.heading;
    show();
  }

  function compare(left, right) {
    if (!known(left) || !known(right)) return known(right) - known(left);
    return (order.descending ? -1 : 1) * (typeof left === "string" ? inOrder(left, right) : left - right);
  }

  function cell(column, row) {
    const content = column.cell(row);
    const length = typeof content === "string" && content.length >= 24 ? "long" : "short";
    return el("td", { class: column.numeric ? `${length} number` : length, "data-heading": column.heading }, content);
  }

  function show() {
    const chosen = columns.find((column) => column.key && column.heading === order.heading);
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[columns.indexOf(chosen)]?.setAttribute("aria-sort", order.descending ? "descending" : "ascending");
    const sorted = chosen ? rows.toSorted((left, right) => compare(chosen.key(left), chosen.key(right))) : rows;
    fill(body, sorted.map((row) => el("tr", {}, columns.map((column) => cell(column, row)))));
  }

  show();
  return el("div", { class: "scroll" }, el("table", {}, el("thead", {}, el("tr", {}, headings)), body));
}

const numeric = (heading, key, spell, more) => ({ heading, key, cell: (row) => spell(key(row)), numeric: true, ...more });
