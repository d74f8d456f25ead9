// The plants, ranked by their need of attention. The age of their data is worked out here, so it is never stale.

const fleet = JSON.parse(byId("fleet").textContent);
const { losing, ...milder } = fleet.states;
const STATES = { stopped: "Run stopped", losing, silent: "No new data", ...milder };
const view = { state: null, order: { heading: "State", descending: false } };

function standingOf({ failure, overview }, isLate) {
  if (failure) return ["stopped", failure];
  if (!overview) return ["stopped", "It has no report yet. `sunledger run` writes one, or says what stops it."];
  const { state, reason } = overview.standing;
  if (!isLate) return [state, reason];
  return [state === "losing" ? state : "silent", `When the data ended: ${state === "well" ? "No open fault." : reason}`];
}

const plants = fleet.plants.map((plant) => {
  const ageDays = (Date.now() / 1000 - (plant.overview?.ended_at ?? NaN)) / 86400;
  const isLate = plant.overview?.silent_days > 0 && ageDays > plant.overview.silent_days;
  const [state, reason] = standingOf(plant, isLate);
  return { ...plant, name: plant.overview?.name ?? plant.id, ageDays, isLate, state, reason };
});

const severity = (plant) => Object.keys(STATES).indexOf(plant.state);
const openLoss = (plant) => plant.overview?.standing.open_lost_kwh ?? 0;
const recentLoss = (plant) => plant.overview?.recent.lost_kwh ?? 0;
plants
  .sort((left, right) => severity(left) - severity(right) || openLoss(right) - openLoss(left) || recentLoss(right) - recentLoss(left) || inOrder(left.name, right.name))
  .forEach((plant, rank) => (plant.rank = rank));

const headline = (plant) => plant.overview?.[byId("period").value];

function age(days) {
  if (days < 1 / 24) return "up to date";
  const [count, unit] = days < 2 ? [24 * days, "hour"] : days < 730 ? [days, "day"] : [days / 365.25, "year"];
  return `${counted(Math.floor(count), unit)} ago`;
}

function nameCell(plant) {
  const { overview } = plant;
  if (!overview) return plant.name;
  const size = overview.dc_kwp && `${number(overview.dc_kwp, overview.dc_kwp < 100 ? 1 : 0)} kWp`;
  // A plant with only monthly totals has no last 30 days, so its period is named.
  const { period, span } = headline(plant);
  const facts = present([plant.name !== plant.id && plant.id, size, period !== "last-30-days" && overview.last_day && span]);
  return [el("a", { href: `${plant.link}#${period}` }, plant.name), el("small", {}, facts.join(" · "))];
}

// The reason names an incident only while one stands.
const pastIncident = (plant) => !plant.overview?.open_incidents && headline(plant)?.gravest_incident && ` Now over: ${headline(plant).gravest_incident}.`;

const figure = (heading, name, spell, more) => numeric(heading, (plant) => headline(plant)?.[name], spell, more);
const COLUMNS = [
  { heading: "Plant", key: (plant) => plant.name, cell: nameCell },
  { heading: "State", key: (plant) => plant.rank, cell: (plant) => [el("b", { class: `state ${plant.state}` }, STATES[plant.state]), el("small", {}, plant.reason, pastIncident(plant))] },
  {
    heading: "Last data",
    key: (plant) => plant.ageDays,
    largestFirst: true,
    cell: (plant) => (known(plant.ageDays) ? [el("span", { class: plant.isLate ? "late" : null }, age(plant.ageDays)), el("small", {}, dayName(plant.overview.last_day))] : UNKNOWN),
  },
  figure("Generated kWh", "generated_kwh", kwh, {
    largestFirst: true,
    cell: (plant) => {
      const { generated_kwh, delivered_kwh } = headline(plant) ?? {};
      return [kwh(generated_kwh), !known(generated_kwh) && known(delivered_kwh) && el("small", {}, `${kwh(delivered_kwh)} delivered`)];
    },
  }),
  figure("Of expected", "epi", percent, {
    cell: (plant) => [percent(headline(plant)?.epi), headline(plant)?.peers_share > 0.5 && el("small", {}, "by peers")],
  }),
  figure("PR", "pr", fraction),
  figure("Availability", "availability_energy", share),
  figure("Lost kWh", "lost_kwh", kwh, {
    largestFirst: true,
    cell: (plant) => {
      const { lost_kwh, lost_value } = headline(plant) ?? {};
      return [kwh(lost_kwh), known(lost_value) && el("small", {}, money(lost_value, plant.overview.currency))];
    },
  }),
  figure("Coverage", "coverage", (value) => share(value, 0)),
  figure("Incidents", "incidents", (count) => number(count, 0), { largestFirst: true }),
];

function showPlants() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  const matches = (plant) => words.every((word) => [plant.id, plant.name, STATES[plant.state], plant.reason].join(" ").toLowerCase().includes(word));
  const shown = plants.filter((plant) => matches(plant) && (!view.state || plant.state === view.state));
  for (const button of byId("states").children) button.setAttribute("aria-pressed", button.value === view.state);
  byId("shown").textContent = (shown.length < plants.length ? `${shown.length} of ` : "") + counted(plants.length, "plant");
  const none = plants.length ? "No plant matches." : "There is no plant yet. `sunledger add` starts one.";
  fill(byId("plants"), shown.length ? table(COLUMNS, shown, view.order) : el("p", {}, none));
}

function stateButton([state, name]) {
  const count = plants.filter((plant) => plant.state === state).length;
  const click = () => ((view.state = view.state === state ? null : state), showPlants());
  return count && el("button", { class: state, value: state, click }, el("span", { class: "state" }, name), el("b", {}, String(count)));
}

fill(byId("states"), Object.entries(STATES).map(stateButton));
byId("filter").addEventListener("input", showPlants);
byId("period").addEventListener("change", showPlants);
showPlants();
