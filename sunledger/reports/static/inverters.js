// Each inverter against its expected output: a map of the period, and its figures.

const NO_FIGURE = 255;
// From dark red through pale to blue, with the pale at what is expected.
const EPI_SCALE = [[0, "#67001F"], [0.5, "#D6604D"], [0.75, "#FDDBC7"], [0.833, "#D5E3EC"], [1, "#4393C3"]];
const dailyEpi = atob(report.inverters.daily_epi_pct);
const inverterOrder = {};

const inverterFigure = (name, period, at) => report.inverters.figures[name][period.at][at] ?? NaN;

function showInverters(period, steps, toggle) {
  // The device plant holds only what the others leave untold.
  const inverters = report.inverters.names
    .map((name, at) => ({ name, at }))
    .filter(({ name, at }) => name !== "plant" || known(inverterFigure("generated_kwh", period, at)))
    .map(({ name, at }, _, all) => ({ at, name: name !== "plant" ? name : all.length > 1 ? "Known only for the whole plant" : "Whole plant" }))
    .sort((left, right) => inOrder(left.name, right.name));
  const figure = (title, name, spell, more) =>
    inverters.some(({ at }) => known(inverterFigure(name, period, at))) && numeric(title, ({ at }) => inverterFigure(name, period, at), spell, more);
  const generated = figure("Generated kWh", "generated_kwh", kwh);
  if (!generated) return showOneLine("inverters", "Inverters", "This needs ac_power or ac_energy from an inverter, in this period.");
  const columns = present([
    { heading: "Inverter", key: (inverter) => inverter.name, cell: (inverter) => inverter.name },
    generated,
    figure("kWh/kWp", "final_yield_h", kwh),
    figure("Of expected", "epi", percent),
    figure("PR", "pr", fraction),
    figure("Availability", "availability_energy", share),
    figure("Lost kWh", "lost_kwh", kwh, { largestFirst: true }),
    figure("Clipped kWh", "clipping_kwh", kwh, { largestFirst: true }),
    figure("Hours clipped", "clipped_h", kwh, { largestFirst: true }),
    figure("Coverage", "coverage", (value) => share(value, 0)),
  ]);
  const map = known(period.figures.epi)
    ? chart(epiMap(inverters.filter(({ at }) => known(inverterFigure("epi", periods[0], at))), steps))
    : el("p", { class: "quiet" }, "A map of each inverter's days needs expected output: irradiance, or a second inverter.");
  showSection("inverters", heading("Inverters", period, known(period.figures.epi) && toggle), map, table(columns, inverters, inverterOrder));
}

function epiMap(inverters, steps) {
  const ofDays = (at) => steps.days.map((day) => (known(day) ? dailyEpi.charCodeAt(at * report.days.length + day) : NO_FIGURE)).map((pct) => (pct === NO_FIGURE ? null : pct));
  const ofMonths = (at) => steps.months.map((month) => Math.round(100 * inverterFigure("epi", month, at))).map((pct) => (known(pct) ? pct : null));
  const map = {
    type: "heatmap",
    x: steps.x,
    y: inverters.map((inverter) => label(inverter.name)),
    z: inverters.map(({ at }) => (steps.unit === "day" ? ofDays(at) : ofMonths(at))),
    zmin: 0,
    zmax: 120,
    // Gaps between cells are drawn one by one, which years of days would feel.
    ygap: steps.x.length < 400 ? 2 : 0,
    colorscale: EPI_SCALE,
    hoverongaps: false,
    hovertemplate: "%{y}, %{x}: %{z} %<extra></extra>",
    colorbar: { ticksuffix: " %", thickness: 10, outlinewidth: 0 },
  };
  const yaxis = { type: "category", autorange: "reversed", showgrid: false, dtick: 1, ticklabelstandoff: 4 };
  return {
    title: `Output over expected output, by ${steps.unit}`,
    traces: [map],
    layout: { xaxis: steps.xaxis, yaxis, margin: { t: 10 } },
    height: Math.max(150, 60 + 17 * inverters.length),
    caption: "White is unknown.",
  };
}
