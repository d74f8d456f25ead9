// Charts are drawn as they come near the screen, and all of them before printing.

const [BLUE, LIGHT_BLUE, ORANGE, GREY, INK, RED] = ["#0072B2", "#9CC9E8", "#E69F00", "#8A8F98", "#1D2430", "#D55E00"];
const DAY_MS = 86400000;
const AXIS = { automargin: true, gridcolor: "#e9ecf0", zerolinecolor: "#aab1bd", title: { standoff: 8 } };
const TEMPLATE = {
  layout: {
    font: { family: "system-ui, sans-serif", color: INK },
    // Room for most tick labels, or a legend that wraps and the margin would keep resizing each other.
    margin: { l: 64, r: 10, t: 30, b: 10 },
    legend: { orientation: "h", yanchor: "bottom", y: 1.01, x: 0, traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    xaxis: AXIS,
    yaxis: { ...AXIS, exponentformat: "none", separatethousands: true },
  },
};

// Plotly reads markup in its labels.
const label = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const axis = (text, more) => ({ title: { text }, ...more });

const undrawn = new Map();
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "200px" },
);

function chart({ title, traces, layout, height = 300, caption }) {
  const element = el("div", { class: "chart", style: `--height: ${height}px`, role: "img", "aria-label": title });
  undrawn.set(element, { traces, layout });
  watcher.observe(element);
  return el("figure", {}, el("h3", {}, title), element, caption && el("figcaption", {}, caption));
}

function draw(element) {
  const figure = undrawn.get(element);
  if (!figure) return;
  forget(element);
  if (!window.Plotly) {
    element.style.height = "auto";
    element.append("To see this chart, keep plotly.min.js in the same folder as this page.");
    return;
  }
  // On a touch screen a drag must scroll the page.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  Plotly.newPlot(element, figure.traces, { template: TEMPLATE, dragmode, ...figure.layout }, { responsive: true, displayModeBar: false });
}

function forget(element) {
  undrawn.delete(element);
  watcher.unobserve(element);
}

// Like `fill`, for an element that may hold charts.
function refill(element, ...children) {
  for (const old of element.querySelectorAll(".chart")) {
    forget(old);
    window.Plotly?.purge(old);
  }
  fill(element, children);
}

function fitCharts(printing) {
  document.body.classList.toggle("printing", printing);
  for (const drawn of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(drawn, { autosize: true });
  if (printing) [...undrawn.keys()].forEach(draw);
}

addEventListener("beforeprint", () => fitCharts(true));
addEventListener("afterprint", () => fitCharts(false));
