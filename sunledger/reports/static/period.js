// The report's periods, and what the sections that follow them share.

const report = JSON.parse(byId("report").textContent);
const { plant, periods, lines } = report;
const LOST_LINES = lines.filter((line) => line.group === "lost");
const LEAST_KWH = 0.05;
const MOST_UNASSESSED = 0.05;
const MOST_DAYS_AS_BARS = innerWidth > 640 ? 190 : 62;

// Unknown is NaN, which spoils every sum and fails every comparison. null would count as 0.
const figuresAt = (columns, at) => new Proxy({}, { get: (_, name) => columns[name]?.[at] ?? NaN });
periods.forEach((period, at) => Object.assign(period, { at, figures: figuresAt(report.figures, at) }));

const amount = (value) => money(value, plant.currency);
const cost = (energy, value) => `${kwh(energy)} kWh${known(value) ? ` · ${amount(value)}` : ""}`;
const within = (period, kind) => periods.filter((part) => part.kind === kind && part.first >= period.first && part.last <= period.last);
const daysOf = (period) => report.days.flatMap((day, at) => (day >= period.first && day <= period.last ? [at] : []));

const isPartlyAssessed = (f) => Math.abs(f.unassessed_kwh) > MOST_UNASSESSED * f.nominal_kwh;

// More than any network loses is the site's own use, or a fault of the meter.
const isBeyondANetwork = (f) => f.ac_network_kwh > plant.most_network_loss * (f.ac_network_kwh + f.delivered_kwh);
const NOT_AT_THE_METER = {
  name: "Not at the meter",
  meaning: "More than a network loses. If the site uses it, set site_load = true for the meter in plant.toml; if not, check the meter.",
};

function lackedByNominal(f) {
  const light = !known(f.irradiation_kwh_m2) && "valid irradiance in the array's plane";
  return present([!plant.dc_kwp && "dc_kwp in plant.toml", light]).join(", and ") || "output and irradiance over the same days or intervals";
}

const heading = (title, period, ...controls) =>
  el("div", { class: "heading" }, el("h2", {}, title, " ", el("span", {}, period.span)), el("div", { class: "controls screen-only" }, controls));

function showSection(id, ...children) {
  byId(id).classList.remove("one-line");
  refill(byId(id), children);
}

function showOneLine(id, title, text) {
  showSection(id, el("h2", {}, title), " ", el("p", {}, text));
  byId(id).classList.add("one-line");
}

// The days or the months of a period, for its charts. `wanted` is the reader's choice, where there is one.
function stepsOf(period, wanted) {
  const days = daysOf(period);
  const months = period.kind === "last-30-days" ? [] : within(period, "month");
  const hasTotalsAlone = new Set(days.map((at) => report.days[at].slice(0, 7))).size < months.length;
  const hasBoth = days.length > 0 && months.length > 1;
  const usual = hasTotalsAlone || days.length > MOST_DAYS_AS_BARS ? "month" : "day";
  const unit = (hasBoth && wanted) || usual;
  if (unit === "month") {
    const x = months.map((month) => `${month.id}-01`);
    const xaxis = dateAxis(x, 16, { tickformat: "%b<br>%Y", hoverformat: "%B %Y", dtick: x.length < 8 ? "M1" : undefined });
    return { unit, hasBoth, x, xaxis, months, figures: months.map((month) => month.figures) };
  }
  // Every day gets a place, or a line would be drawn across the months that have only totals.
  const rows = new Map(days.map((at) => [report.days[at], at]));
  const [first, last] = [days[0], days.at(-1)].map((at) => Date.parse(report.days[at]));
  const x = Array.from({ length: (last - first) / DAY_MS + 1 || 0 }, (_, at) => new Date(first + at * DAY_MS).toISOString().slice(0, 10));
  const ticks = x.length < 8 ? { dtick: DAY_MS, tickformat: "%-d %b" } : x.length < 100 ? { tickformat: "%-d %b" } : {};
  const xaxis = dateAxis(x, 0.5, { hoverformat: "%a %-d %b %Y", ...ticks });
  return { unit, hasBoth, x, xaxis, days: x.map((day) => rows.get(day)), figures: x.map((day) => figuresAt(report.daily, rows.get(day))) };
}

function dateAxis(x, marginDays, more) {
  const beside = (day, side) => new Date(Date.parse(day) + side * marginDays * DAY_MS).toISOString().slice(0, 16);
  return { type: "date", showgrid: false, range: x.length ? [beside(x[0], -1), beside(x.at(-1), 1)] : undefined, ...more };
}

// No trace where nothing is known.
function trace(steps, name, value, style) {
  const y = steps.figures.map(value).map((figure) => (known(figure) ? figure : null));
  return y.some(known) ? [{ name, x: steps.x, y, ...style }] : [];
}
