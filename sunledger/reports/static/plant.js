// Chooses the period, which the address keeps, and shows it.

const chooser = byId("period");
let current;

const periodOf = (id) => periods.find((period) => period.id === id);

function neighbour(side) {
  const period = periods[current.at + side];
  return period?.kind === current.kind ? period : undefined;
}

function showCharts(unit) {
  const steps = stepsOf(current, unit);
  const toggle = () => steps.hasBoth && ["day", "month"].map((unit) => el("button", { "aria-pressed": unit === steps.unit, click: () => showCharts(unit) }, `By ${unit}`));
  for (const show of [showEnergy, showLosses, showInverters]) show(current, steps, toggle());
}

function showPeriod(period) {
  current = period;
  chooser.value = period.id;
  byId("span").textContent = period.span;
  byId("earlier").disabled = !neighbour(-1);
  byId("later").disabled = !neighbour(1);
  incidentView.count = FIRST_INCIDENTS;
  for (const show of [showTiles, showLargestLosses, showActions, showTrust, showIncidents]) show(period);
  showCharts();
}

function choose(period) {
  history.replaceState(null, "", `#${period.id}`);
  showPeriod(period);
}

// An id is a period's, an incident's or a section's.
function follow(id) {
  if (periodOf(id)) {
    choose(periodOf(id));
    return scrollTo(0, 0);
  }
  const incident = incidentsById.get(id.match(/^incident-(.+)$/)?.[1]);
  if (incident && !incident.periods.includes(current.at)) choose(periods[0]);
  if (incident) showIncidents(current, incident);
  byId(id)?.scrollIntoView();
}

const options = (...kinds) => periods.filter((period) => kinds.includes(period.kind)).map((period) => el("option", { value: period.id }, period.label));
fill(chooser,
  options("all", "last-30-days"),
  [["Years", "year"], ["Months", "month"]].map(([name, kind]) => options(kind).length && el("optgroup", { label: name }, options(kind).reverse())),
);
chooser.addEventListener("change", () => choose(periodOf(chooser.value)));
byId("earlier").addEventListener("click", () => choose(neighbour(-1)));
byId("later").addEventListener("click", () => choose(neighbour(1)));
addEventListener("hashchange", () => follow(location.hash.slice(1)));
// Links within the page leave the period in the address.
addEventListener("click", (click) => {
  const target = click.target.closest("a[href^='#']")?.getAttribute("href");
  if (!target) return;
  click.preventDefault();
  follow(target.slice(1));
});

const asked = location.hash.slice(1);
showPeriod(periodOf(asked) ?? periodOf(report.opens_on));
if (asked && !periodOf(asked)) follow(asked);
