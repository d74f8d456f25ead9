// The first screen: the figures, the largest losses, what to do and how far to trust the data.

const WHOLE = 0.95;
const MOST_ACTIONS = 3;

function tile(id, title, value, unit, ...notes) {
  const figure = el("b", { class: value.length > 9 ? "wide" : null }, value, value !== UNKNOWN && unit && el("small", {}, ` ${unit}`));
  return el("div", { class: "tile", id }, el("h2", {}, title), figure, present(notes).map((note) => el("p", {}, note)));
}

function whyNoExpected(figures) {
  if (!known(figures.generated_kwh)) return "Needs the inverters' output.";
  return "Needs output by day or finer, with irradiance or a second inverter.";
}

function whyNoPr(figures) {
  if (!known(figures.generated_kwh)) return "Needs the inverters' output.";
  if (known(figures.pr_energy_kwh)) return "Output and irradiance are both known for too little of the period.";
  return `Needs ${lackedByNominal(figures)}.`;
}

function energyTile(f) {
  const earned = known(f.revenue) && `${amount(f.revenue)} earned`;
  if (!known(f.generated_kwh) && known(f.delivered_kwh)) {
    return tile("generated", "Delivered", kwh(f.delivered_kwh), "kWh", "The inverters' output is unknown.", earned);
  }
  const isApart = f.unmetered_kwh > 0.01 * f.generated_kwh || known(f.year_total_kwh);
  const delivered = known(f.delivered_kwh) && `${kwh(f.delivered_kwh)} kWh delivered${isApart ? ", not over the same time" : ""}`;
  const estimated = f.estimated_kwh > 0.05 * f.generated_kwh && el("em", {}, `${share(f.estimated_kwh / f.generated_kwh, 0)} of it estimated`);
  const partly = !estimated && f.coverage < WHOLE && known(f.generated_kwh) && el("em", {}, `in ${share(f.coverage, 0)} of the daylight`);
  return tile("generated", "Generated", kwh(f.generated_kwh), "kWh", estimated, partly, delivered, earned, !known(f.generated_kwh) && "No inverter reported.");
}

function showTiles({ figures: f }) {
  const part = (energy) => energy < 0.9 * f.generated_kwh && el("em", {}, `from only ${share(energy / f.generated_kwh, 0)} of the output`);
  const noBudget = plant.has_budget ? "No day with a budget was measured in full." : "Needs a budget in plant.toml, or a PVsyst file.";
  fill(byId("tiles"),
    energyTile(f),
    tile("expected", "Of expected output", percent(f.epi), "",
      known(f.epi) ? [`${kwh(f.epi_energy_kwh)} of ${kwh(f.expected_kwh)} kWh, over the same intervals`, part(f.epi_energy_kwh), f.peers_share > 0.5 && el("em", {}, "mostly against peers alone")] : whyNoExpected(f)),
    tile("budget", "Of budget", percent(f.budget_ratio), "",
      known(f.budget_ratio) ? `${kwh(f.budgeted_kwh)} of ${kwh(f.budget_kwh)} kWh, on the days measured in full` : noBudget),
    tile("pr", "Performance ratio", fraction(f.pr), "",
      known(f.pr) ? [f.pr_25c_energy_kwh >= 0.99 * f.pr_energy_kwh && `${fraction(f.pr_25c)} at 25 °C`, part(f.pr_energy_kwh)] : whyNoPr(f)),
    tile("availability", "Availability", share(f.availability_energy), "",
      known(f.availability_energy) ? ["By energy", part(f.epi_energy_kwh), f.by_totals_kwh > 0.5 * f.expected_kwh && el("em", {}, "mostly from daily totals")] : known(f.expected_kwh) ? "The energy of an outage is unknown." : "Needs expected output."),
    tile("lost", "Lost energy", kwh(f.lost_kwh), "kWh",
      known(f.lost_kwh) ? [known(f.lost_value) && `Worth ${amount(f.lost_value)}`, part(f.epi_energy_kwh) || "To downtime, curtailment and weak arrays"] : "Needs expected output."),
  );
}

function showLargestLosses({ figures: f }) {
  const ranked = (group) =>
    lines
      .filter((line) => line.group === group && f[`${line.id}_kwh`] >= LEAST_KWH && !(line.id === "ac_network" && isBeyondANetwork(f)))
      .map((line) => ({ ...line, energy: f[`${line.id}_kwh`], value: f[`${line.id}_value`] }))
      .sort((left, right) => right.energy - left.energy);
  const lost = ranked("lost").slice(0, 3);
  const inherent = ranked("inherent").slice(0, 6 - Math.max(lost.length, 3));
  const largest = Math.max(...[...lost, ...inherent].map((line) => line.energy));
  const row = (line) =>
    el("div", { class: "loss", title: line.meaning },
      el("span", {}, line.name),
      el("b", {}, `${kwh(line.energy)} kWh`),
      el("span", { class: plant.has_tariff ? "value" : null }, plant.has_tariff && amount(line.value)),
      el("div", { class: "bar", style: `width: ${(100 * line.energy) / largest}%; background: ${line.colour}` }));
  const none = known(f.lost_kwh) ? "None was found where expected output is known." : `Unknown. ${whyNoExpected(f)}`;
  fill(byId("largest"),
    el("h2", {}, "Largest losses"),
    el("h3", {}, "Below expected output"),
    lost.length ? lost.map(row) : el("p", {}, none),
    inherent.length && [el("h3", {}, "To heat, the equipment and the network"), inherent.map(row)],
    largest > 0 && f.nominal_kwh > 0 && isPartlyAssessed(f) && el("p", { class: "quiet small" }, "Each covers only the time in which it could be measured."),
    !plant.has_tariff && largest > 0 && el("p", { class: "quiet small" }, "Losses in money need tariff in plant.toml."),
  );
}

function showActions(period) {
  const card = byId("actions");
  const count = card.querySelectorAll("li").length;
  const expand = () => (card.classList.add("expanded"), showActions(period));
  const costliest = incidentsOf(period).find((incident) => incident.severity !== "info" && incident.lost_kwh >= LEAST_KWH);
  fill(byId("more-actions"),
    !count && el("p", {}, "Nothing is open at the end of the data."),
    count > MOST_ACTIONS && !card.classList.contains("expanded") && el("button", { class: "link screen-only", click: expand }, `Show all ${count}`),
    count < MOST_ACTIONS && costliest && !costliest.stands && [
      el("h3", {}, "The costliest incident of this period, now over"),
      el("a", { href: `#incident-${costliest.incident}` }, costliest.title), " ",
      el("span", { class: "cost" }, costOf(costliest, period)),
      el("div", { class: "quiet small" }, costliest.when),
      count < 2 && el("div", { class: "quiet small" }, costliest.detail),
    ],
  );
}

// Shares of the generated or expected energy at which a figure earns a caveat.
const TRUST = { leastEstimated: 0.005, mostEstimated: 0.05, leastAssessed: 0.9, mostIndirect: 0.1, mostUnexplained: 0.02, allByPeers: 0.99 };

// Each is a state and a sentence.
function trustOf(period) {
  const f = period.figures;
  const ofGenerated = (energy) => Math.min(energy / f.generated_kwh, 1);
  const [assessed, estimated] = [ofGenerated(f.epi_energy_kwh), ofGenerated(f.estimated_kwh)];
  const suspect = plant.suspect_months.filter((month) => month >= period.first?.slice(0, 7) && month <= period.last?.slice(0, 7));
  const months = suspect.length > 2 ? counted(suspect.length, "month") : suspect.map((month) => dayName(`${month}-01`).slice(2)).join(" and ");
  return [
    known(f.coverage) && [f.coverage >= WHOLE ? "well" : "check", `${share(f.coverage, 0)} of the daylight has ${f.inferred_share > 0 ? "known" : "measured"} output.`],
    f.inferred_share > 0 && ["well", `For ${share(f.inferred_share)} of the daylight that is an inferred zero: an inverter was silent, and the meter or its counter shows that it made nothing.`],
    known(f.year_total_kwh) && ["check", `${kwh(f.year_total_kwh)} kWh are known only from yearly totals.`],
    !known(f.generated_kwh) && !known(f.coverage) && ["unknown", "There is no data from the inverters."],
    estimated >= TRUST.leastEstimated && [estimated > TRUST.mostEstimated ? "check" : "well", `${share(estimated, 0)} of the energy is estimated from counters, over gaps.`],
    known(assessed) && [assessed >= TRUST.leastAssessed ? "well" : "check", `${share(assessed, 0)} of the energy could be held against an expected output.`],
    f.generated_kwh > 0 && !known(f.expected_kwh) && ["check", "There is no expected output, so a shortfall would not show."],
    f.peers_share > TRUST.mostIndirect && ["check", `${share(f.peers_share, 0)} of the expected output rests on peers, which hides a loss that all share.`],
    f.by_totals_kwh > TRUST.mostIndirect * f.expected_kwh && ["check", `${share(f.by_totals_kwh / f.expected_kwh, 0)} of the expected output is checked only against daily totals, which hide shorter outages.`],
    Math.abs(f.unexplained_kwh) > TRUST.mostUnexplained * f.expected_kwh && ["check", `Output was ${kwh(Math.abs(f.unexplained_kwh))} kWh ${f.unexplained_kwh > 0 ? "below" : "above"} expected for no known reason.`],
    isBeyondANetwork(f) && ["check", `${kwh(f.ac_network_kwh)} kWh did not reach the meter, more than a network loses. That is not counted as a loss here.`],
    suspect.length && ["check", `The metering is suspect in ${months}.`],
    f.data_faults && ["check", `${counted(f.data_faults, "fault")} of a sensor, clock, unit or counter. See the incidents.`],
    f.unpriced_kwh >= LEAST_KWH && ["check", "The tariffs cover only part of the losses, if any. Money leaves the rest out."],
    plant.rejected_files && ["check", `${counted(plant.rejected_files, "file")} could not be read.`],
    plant.is_calibrated && f.expected_kwh > 0 && !(f.peers_share > TRUST.allByPeers) && ["unknown", "Expected output is learnt from the plant's own healthy days, so a fault that it always had may not show."],
  ].filter((entry) => entry);
}

function showTrust(period) {
  const order = ["check", "well", "unknown"];
  const entries = trustOf(period).sort(([left], [right]) => order.indexOf(left) - order.indexOf(right));
  fill(byId("trust"),
    el("h2", {}, "How far to trust this"),
    el("ul", {}, entries.map(([state, text]) => el("li", { class: `marked ${state}` }, text))),
    el("a", { href: "#about-the-data", class: "small screen-only" }, "All notes on the data"),
  );
}
