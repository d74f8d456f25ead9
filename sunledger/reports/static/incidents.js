// The period's incidents, each with its events.

const FIRST_INCIDENTS = 8;
const MOST_INCIDENTS = 200;
const INCIDENT_ORDERS = {
  "Gravest and costliest": (left, right) => left.at - right.at,
  Latest: (left, right) => inOrder(right.ended, left.ended),
};
const SEVERITIES = { act: ["losing", "Act"], watch: ["check", "Watch"], info: ["minor", "Info"] };

const incidentsById = new Map(report.incidents.map((incident, at) => [incident.incident, Object.assign(incident, { at, events: [] })]));
report.events.forEach((event) => incidentsById.get(event.incident).events.push(event));
const incidentView = { order: "Gravest and costliest", count: FIRST_INCIDENTS };

const incidentsOf = (period) => report.incidents.filter((incident) => incident.periods.includes(period.at));
const reaches = (event, period) => period.kind === "all" || (event.started.slice(0, 10) <= period.last && event.last_day >= period.first);

// `wanted` is an incident that a link leads to. Without one, the first curve is shown.
function showIncidents(period, wanted) {
  const incidents = incidentsOf(period).sort(INCIDENT_ORDERS[incidentView.order]);
  const { incidents: grave, minor_incidents: minor, events } = period.figures;
  if (!events) {
    const text = known(period.figures.expected_kwh) ? "No fault was found in this period." : "None was found in this period, but most faults show only against expected output.";
    return showOneLine("incidents", "Incidents", text);
  }
  const shown = incidents.filter((incident, place) => place < incidentView.count || incident === wanted);
  const opened = wanted ?? shown.find((incident) => incident.events.some((event) => event.curve));
  const change = (view) => () => (Object.assign(incidentView, view), showIncidents(period));
  const orders = Object.keys(INCIDENT_ORDERS).map((order) => el("button", { "aria-pressed": order === incidentView.order, click: change({ order }) }, order));
  const more = Math.min(incidents.length - shown.length, MOST_INCIDENTS);
  showSection("incidents",
    heading("Incidents", period, incidents.length > 1 && orders),
    el("p", {},
      `${grave ? counted(grave, "incident") : "Nothing"} to act on or to watch${minor ? `, and ${number(minor, 0)} for information` : ""}, from ${counted(events, "event")}.`,
      incidents.length < grave + minor && " This page leaves out the smallest; the view incidents has them all."),
    shown.map((incident) => incidentRow(incident, period, incident === opened)),
    more && el("button", { class: "screen-only", click: change({ count: incidentView.count + more }) }, `Show ${more} more`),
  );
}

function incidentRow(incident, period, isOpened) {
  const [tone, severity] = SEVERITIES[incident.severity];
  return el("article", { class: "incident", id: `incident-${incident.incident}` },
    el("div", {},
      el("b", {}, incident.title),
      el("b", { class: `state ${tone}` }, severity),
      (incident.is_open || incident.stands) && el("b", {}, incident.is_open ? "Open" : "Recurring"),
      el("span", { class: "quiet" }, incident.when),
      el("span", { class: "cost" }, costOf(incident, period))),
    el("p", {}, incident.detail),
    el("p", { class: "quiet" }, incident.evidence, " ", el("code", { title: "The incident's id" }, incident.incident)),
    incident.event_count > 1 ? eventList(incident, period, isOpened) : incident.events.map((event) => eventRow(event, period, isOpened, true)),
  );
}

// Those of the period come first. An opened incident shows one of them with its curve, and the others on request.
function eventList(incident, period, isOpened) {
  const events = incident.events.toSorted((left, right) => reaches(right, period) - reaches(left, period));
  const first = isOpened && events.find((event) => event.curve);
  const others = events.filter((event) => event !== first);
  const holder = el("div", {});
  const button = el("button", { class: "link screen-only", click: () => show(!holder.firstChild) });
  function show(isShown) {
    const note = events.length < incident.event_count && el("p", { class: "quiet" }, `These are the costliest of ${number(incident.event_count, 0)}. The view events has them all.`);
    refill(holder, isShown && [others.map((event) => eventRow(event, period, false)), note]);
    button.textContent = `${isShown ? "Hide" : "Show"} ${counted(others.length, first ? "more event" : "event")}`;
    button.setAttribute("aria-expanded", isShown);
  }
  show(false);
  return el("div", { class: "events" }, first && eventRow(first, period, true), button, holder);
}
