// An event, and the power curve of the days around it.

const CURVE_STYLES = {
  irradiance: { yaxis: "y", fill: "tozeroy", fillcolor: "rgba(230, 159, 0, 0.16)", line: { color: "rgba(230, 159, 0, 0.6)", width: 1 } },
  sensor: { yaxis: "y", line: { color: RED, width: 2, dash: "dot" } },
  peers: { yaxis: "y2", line: { color: "#6b7482", width: 1.5, dash: "dash" } },
  expected: { yaxis: "y2", line: { color: "#009E73", width: 1.5 } },
  meter: { yaxis: "y2", line: { color: "#882255", width: 1.5, dash: "dash" } },
  measured: { yaxis: "y2", line: { color: BLUE, width: 2 } },
};

report.events.forEach((event, at) => Object.assign(event, { at, curve: report.curves[at] }));

// Of an event or an incident.
function costOf(event, period) {
  if (!known(event.lost_kwh)) return "";
  const isLonger = event.started.slice(0, 10) < period.first || event.last_day > period.last;
  return cost(event.lost_kwh, event.lost_value) + (isLonger ? " in all, also outside this period" : "");
}

// An incident's only event has been told already, and adds its curve alone.
function eventRow(event, period, isOpened, isAlone) {
  const holder = el("div", {});
  const button = el("button", { class: "link screen-only", click: () => show(!holder.firstChild) });
  function show(isShown) {
    refill(holder, isShown && chart(curveChart(event)));
    button.textContent = isShown ? "Hide the power curve" : "Show the power curve";
    button.setAttribute("aria-expanded", isShown);
  }
  if (event.curve) show(isOpened);
  if (isAlone) return event.curve && el("div", { class: "event alone", id: `event-${event.at}` }, button, holder);
  return el("article", { class: "event", id: `event-${event.at}` },
    el("div", {},
      el("b", {}, event.title),
      event.is_open && el("b", { class: "state check" }, "Open"),
      el("span", { class: "quiet" }, event.when),
      el("span", { class: "cost" }, costOf(event, period))),
    el("p", {}, event.detail, " ", event.curve && button),
    holder);
}

// Plotly fills across a gap, so each stretch of irradiance is a trace of its own.
function stretches(values) {
  return values.flatMap((value, at) => {
    if (!known(value) || known(values[at - 1])) return [];
    const stop = values.indexOf(null, at);
    return [[at, stop < 0 ? values.length : stop]];
  });
}

function curveChart({ curve: json, started, ended }) {
  const curve = JSON.parse(json);
  const local = (instant) => new Date(1000 * (instant + curve.offsets.findLast(([from]) => from <= instant)[1])).toISOString().slice(0, 19);
  // A mean stands in the middle of its step.
  const x = curve.lines[0].values.map((_, at) => local(curve.start + (at + 0.5) * curve.step));
  const traces = Object.entries(CURVE_STYLES).flatMap(([role, style]) =>
    curve.lines.filter((line) => line.role === role).flatMap(({ name, values }) => {
      const unit = style.yaxis === "y" ? "%{y:,.0f} W/m²" : "%{y:,.2f} kW";
      const whole = { type: "scatter", mode: "lines", name: label(name), x, y: values, hovertemplate: unit, ...structuredClone(style) };
      if (!style.fill) return [whole];
      const areas = stretches(values).map(([from, stop]) => ({ ...whole, x: x.slice(from, stop), y: values.slice(from, stop), showlegend: false, hoverinfo: "skip", hovertemplate: "" }));
      return [...areas, { ...whole, fill: "none" }];
    }),
  );
  const hasLight = traces.some((drawn) => drawn.yaxis === "y");
  if (!hasLight) traces.forEach((drawn) => (drawn.yaxis = "y"));
  const power = axis("AC power, kW", { rangemode: "tozero" });
  const axes = hasLight
    ? { yaxis: axis("Irradiance, W/m²", { side: "right", rangemode: "tozero", showgrid: false }), yaxis2: { ...power, overlaying: "y", side: "left", tickmode: "auto" } }
    : { yaxis: power };
  const end = local(curve.start + x.length * curve.step).slice(0, 16);
  const band = { type: "rect", layer: "below", yref: "paper", x0: started, x1: ended < end ? ended : end, y0: 0, y1: 1, fillcolor: "rgba(86, 96, 112, 0.1)", line: { width: 0 } };
  const xaxis = axis(`Local time (${label(plant.timezone)})`, { type: "date", range: [local(curve.start), end], tickformat: "%H:%M<br>%-d %b", hoverformat: "%a %-d %b %Y, %H:%M" });
  return {
    title: `Power from ${dayName(curve.first)} to ${dayName(curve.last)}`,
    traces,
    layout: { showlegend: true, hovermode: "x unified", xaxis, ...axes, shapes: [band] },
    height: 340,
    caption: `The grey band is the event${ended > end ? ", which goes on beyond these days" : ""}. Means of ${counted(Math.round(curve.step / 60), "minute")}; a gap is missing, flagged or estimated data.`,
  };
}
