// The ledger as a waterfall from nominal to delivered, and the lost energy over the period.

function showLosses(period, steps, toggle) {
  const f = period.figures;
  const hasNominal = f.nominal_kwh > 0;
  const booked = lines.filter((line) => Math.abs(f[`${line.id}_kwh`]) >= LEAST_KWH && (hasNominal || line.group !== "other"));
  if (!booked.length) {
    const text = known(f.lost_kwh)
      ? `No loss was found. The waterfall from nominal energy needs ${lackedByNominal(f)}.`
      : "Losses need the inverters' output by day or finer, with irradiance, peers or a meter.";
    return showOneLine("losses", "Where the energy went", text);
  }
  const rows = hasNominal ? waterfall(f, booked) : booked.map((line) => stepOf(f, line, 0, 1));
  const bars = LOST_LINES.filter((line) => booked.includes(line)).flatMap((line) =>
    trace(steps, line.name, (step) => (known(step.expected_kwh) ? step[`${line.id}_kwh`] || 0 : step[`${line.id}_kwh`] || NaN), { type: "bar", marker: { color: line.colour } }),
  );
  const layout = { barmode: "relative", showlegend: true, hovermode: "x unified", xaxis: steps.xaxis, yaxis: axis("kWh lost", { hoverformat: ",.1f" }), shapes: unknownSteps(steps) };
  const caption = layout.shapes.length && `A grey ${steps.unit} has no expected output, so its losses are unknown.`;
  showSection("losses",
    heading("Where the energy went", period, bars.length && toggle),
    !hasNominal && el("p", {}, `These are the losses that could be booked. The waterfall from nominal energy needs ${lackedByNominal(f)}.`),
    ledgerTable(f, rows, hasNominal),
    bars.length && chart({ title: `Lost energy by ${steps.unit}`, traces: bars, layout, height: 260, caption }),
  );
}

// A step with no bar would otherwise read as one with no loss.
function unknownSteps(steps) {
  const half = (steps.unit === "day" ? 0.5 : 15.25) * DAY_MS;
  const edge = (at, side) => new Date(Date.parse(steps.x[at]) + side * half).toISOString().slice(0, 16);
  const unknown = steps.figures.map((f) => !known(f.expected_kwh));
  return unknown.flatMap((is, at) => {
    if (!is || unknown[at - 1]) return [];
    const last = (unknown.indexOf(false, at) + 1 || unknown.length + 1) - 2;
    return [{ type: "rect", layer: "below", yref: "paper", x0: edge(at, -1), x1: edge(last, 1), y0: 0, y1: 1, fillcolor: "#eceef2", line: { width: 0 } }];
  });
}

function stepOf(f, line, from, direction) {
  const change = direction * f[`${line.id}_kwh`];
  const step = { ...line, from, to: from + change, value: direction * f[`${line.id}_value`] };
  return line.id === "ac_network" && isBeyondANetwork(f) ? { ...step, ...NOT_AT_THE_METER, value: NaN } : step;
}

function waterfall(f, booked) {
  let level = f.nominal_kwh;
  const total = (name, meaning) => ({ name, meaning, colour: BLUE, from: 0, to: level, isTotal: true });
  const steps = (chosen) =>
    chosen.map((line) => {
      const step = stepOf(f, line, level, -1);
      level = step.to;
      return step;
    });
  const above = booked.filter((line) => !line.after_generation);
  const below = booked.filter((line) => line.after_generation);
  // What has no nominal joins at the top, since the lines that follow include its losses.
  const rows = [
    total("Nominal", "Nameplate times irradiation, where irradiance and output are known."),
    ...steps(above.filter((line) => line.id === "unassessed")),
    ...steps(above.filter((line) => line.id !== "unassessed")),
  ];
  // The totals are the tables' own, not what is left after lines too small to show.
  level = f.generated_kwh - (f.year_total_kwh || 0);
  rows.push(total("Generated", known(f.year_total_kwh) ? "Without what only yearly totals tell." : "AC output, as the inverters report it."));
  if (!below.length) return rows;
  rows.push(...steps(below));
  if (Math.abs(level - f.delivered_kwh) >= 0.5) return [...rows, total("Delivered, or generated", "Generated energy stands in where the meter saw nothing.")];
  level = f.delivered_kwh;
  return [...rows, total("Delivered", "Export at the revenue meters.")];
}

function ledgerTable(f, rows, isWaterfall) {
  const levels = rows.flatMap((row) => [row.from, row.to]);
  const [low, high] = [Math.min(0, ...levels), Math.max(...levels)];
  const width = (energy) => `${(100 * energy) / (high - low)}%`;
  // Against a nominal that covers only part of the period, a share would mislead.
  const withShares = isWaterfall && !isPartlyAssessed(f);
  const signed = (row, value, spell) => (isWaterfall && !row.isTotal && value > 0 ? "+" : "") + spell(value);
  const bar = (row) =>
    el("div", { class: "bar", style: `margin-left: ${width(Math.min(row.from, row.to) - low)}; width: ${width(Math.abs(row.to - row.from))}; background: ${row.colour}` });
  const head = el("tr", {},
    el("th", { colspan: 2 }, isWaterfall ? "From nominal energy down" : "Loss"),
    el("th", { class: "number" }, "kWh"),
    withShares && el("th", { class: "number share" }, "Of nominal"),
    plant.has_tariff && el("th", { class: "number" }, "Value"),
    el("th", { class: "meaning" }));
  const body = rows.map((row) =>
    el("tr", { class: row.isTotal ? "total" : null },
      el("td", { class: row.isTotal ? null : "short" }, row.name),
      el("td", { class: "step" }, bar(row)),
      el("td", { class: "short number" }, signed(row, row.to - row.from, kwh)),
      withShares && el("td", { class: "short number share" }, signed(row, (row.to - row.from) / f.nominal_kwh, percent)),
      plant.has_tariff && el("td", { class: "short number" }, known(row.value) && signed(row, row.value, amount)),
      el("td", { class: "meaning" }, row.meaning)));
  return el("div", { class: "scroll" }, el("table", { class: "ledger" }, el("thead", {}, head), el("tbody", {}, body)));
}
