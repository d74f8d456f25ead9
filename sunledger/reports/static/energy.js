// Energy, PR and coverage over the period.

const MOST_MONTHS_LISTED = 24;

function showEnergy(period, steps, toggle) {
  const charts = [energyChart(steps), prChart(steps), coverageChart(steps)].filter((figure) => figure.traces.length);
  const listing = periodTable(period);
  if (!charts.length && !listing) {
    const isEmpty = !known(periods[0].figures.generated_kwh) && !known(periods[0].figures.delivered_kwh);
    const text = isEmpty ? "It needs ac_power, ac_energy or a meter's export, mapped in plant.toml." : "No day or month of this period has a figure.";
    return showOneLine("energy", "Energy", text);
  }
  showSection("energy", heading("Energy and performance ratio", period, toggle),
    charts.slice(0, 1).map(chart), el("div", { class: "charts" }, charts.slice(1).map(chart)), listing);
}

// Energy that has no expected output is added to both sides, or a gap in irradiance would look like a gain.
// Where that is nearly all of it, the mark would claim a check that was not made.
function expectedInAll(f) {
  const unassessed = f.generated_kwh - f.epi_energy_kwh;
  return unassessed <= 3 * f.expected_kwh ? f.expected_kwh + unassessed : NaN;
}

function energyChart(steps) {
  const size = innerWidth / steps.x.length > 25 ? 8 : 4;
  const marks = (marker) => ({ type: "scatter", mode: "markers", marker: { size, ...marker } });
  const estimated = (f) => (f.estimated_kwh >= 0.5 ? f.estimated_kwh : NaN);
  const expected = trace(steps, "Expected", expectedInAll, marks({ color: INK, symbol: "line-ew-open", size: size * 1.6, line: { width: 2 } }));
  const budget = trace(steps, "Budget", (f) => f.whole_budget_kwh, marks({ color: "#fff", symbol: "diamond", line: { color: INK, width: 1.2 } }));
  const isFilledIn = steps.figures.some((f) => known(expectedInAll(f)) && f.epi_energy_kwh < 0.99 * f.generated_kwh);
  return {
    title: `Energy by ${steps.unit}`,
    traces: [
      ...trace(steps, "Generated", (f) => f.generated_kwh - (estimated(f) || 0), { type: "bar", marker: { color: BLUE } }),
      ...trace(steps, "Estimated from a counter", estimated, { type: "bar", marker: { color: LIGHT_BLUE } }),
      ...expected,
      ...trace(steps, "Delivered", (f) => f.delivered_kwh, marks({ color: ORANGE })),
      ...budget,
    ],
    layout: { barmode: "stack", showlegend: true, hovermode: "x unified", xaxis: steps.xaxis, yaxis: axis("kWh", { rangemode: "tozero", hoverformat: ",.1f" }) },
    caption: present([
      isFilledIn && `Where part of a ${steps.unit} has no expected output, that part counts as it was generated.`,
      budget.length && `The budget is shown for each ${steps.unit} that was measured in full.`,
    ]).join(" "),
  };
}

function prChart(steps) {
  const line = (color) => ({ type: "scatter", mode: "lines+markers", line: { width: 1.2, color }, marker: { size: steps.x.length < 100 ? 5 : 3 } });
  return {
    title: `Performance ratio by ${steps.unit}`,
    traces: [...trace(steps, "PR", (f) => f.pr, line(BLUE)), ...trace(steps, "PR corrected to 25 °C", (f) => f.pr_25c, line(ORANGE))],
    layout: { showlegend: true, hovermode: "x unified", xaxis: steps.xaxis, yaxis: axis("PR, as a fraction", { rangemode: "tozero", hoverformat: ".2f" }) },
    height: 220,
  };
}

function coverageChart(steps) {
  return {
    title: `Coverage: daylight with known output, by ${steps.unit}`,
    traces: trace(steps, "Coverage", (f) => 100 * f.coverage, { type: "bar", marker: { color: "#B2BAC7" } }),
    layout: { xaxis: steps.xaxis, yaxis: axis("% of the daylight", { range: [0, 102], hoverformat: ".1f" }) },
    height: 220,
  };
}

function periodTable(period) {
  if (period.kind !== "all" && period.kind !== "year") return null;
  const months = within(period, "month");
  const byYear = period.kind === "all" && (months.length > MOST_MONTHS_LISTED || known(period.figures.year_total_kwh));
  const rows = byYear ? within(period, "year") : months;
  const figure = (title, name, spell) =>
    rows.some((row) => known(row.figures[name])) && numeric(title, (row) => row.figures[name], spell, { largestFirst: true });
  const columns = present([
    figure("Generated kWh", "generated_kwh", kwh),
    period.figures.estimated_kwh >= 0.5 && figure("of it estimated", "estimated_kwh", kwh),
    figure("Delivered kWh", "delivered_kwh", kwh),
    figure("Measured sun kWh/m²", "irradiation_kwh_m2", kwh),
    figure("Of expected", "epi", percent),
    figure("Of budget", "budget_ratio", percent),
    figure("PR", "pr", fraction),
    figure("PR at 25 °C", "pr_25c", fraction),
    figure("Availability", "availability_energy", share),
    figure("Lost kWh", "lost_kwh", kwh),
    figure("Coverage", "coverage", (value) => share(value, 0)),
  ]);
  const name = { heading: byYear ? "Year" : "Month", key: (row) => row.id, cell: (row) => el("a", { href: `#${row.id}` }, row.label) };
  return columns.length ? table([name, ...columns], rows) : null;
}
