// The picture. A trace's `rows` maps each of its points back to a row of the front.
const CHOSEN_COLOURS = ["#e0321c", "#a126c9"];
const MOST_SVG_POINTS = 1500;
const MOST_PARALLEL_LINES = 1000;
const SHADES = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39"];
const hasWebGL = Boolean(document.createElement("canvas").getContext("webgl"));
const plotConfig = {
  responsive: true,
  displaylogo: false,
  typesetMath: false,
  showTips: false,
};

// Plotly reads tags in any text that it is given.
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function coordinates(columns, axes) {
  return Object.fromEntries(axes.map((k, i) => ["xyz"[i], columns(k)]));
}

function pointsAt(rows, axes) {
  return coordinates((k) => Float64Array.from(rows, (row) => front.objectives[k][row]), axes);
}

function colouring(rows) {
  const k = Number(byId("colour").value);
  if (k < 0) return { color: "#2b6cb0" };
  return {
    color: Float64Array.from(rows, (row) => front.objectives[k][row]),
    colorscale: "Viridis",
    cmin: front.extents[k][0],
    cmax: front.extents[k][1],
    colorbar: { title: { text: literal(labels[k]), side: "right" }, thickness: 12, len: 0.85 },
  };
}

function cartesianFigure(view) {
  const solid = view === "3d";
  const axes = (solid ? [0, 1, 2] : [0, 1]).map((i) => Number(byId(`axis-${i}`).value));
  const many = front.count > MOST_SVG_POINTS;
  const type = solid ? "scatter3d" : many && hasWebGL ? "scattergl" : "scatter";
  const size = (many ? 4 : front.count > 150 ? 6 : 9) * (solid ? 0.55 : 1);
  const passing = new Set(state.rows);
  const others = everyRow.filter((row) => !passing.has(row));
  const line = (columns, dash) => ({
    ...coordinates((k) => columns[k], axes),
    mode: "lines",
    line: { color: "#718096", width: solid ? 3 : 1.6, dash },
  });
  const traces = [
    ...(view === "scatter" ? [] : front.lines).map((columns) => line(columns, "solid")),
    ...front.rays.map((columns) => line(columns, "dash")),
    { ...pointsAt(others, axes), mode: "markers", marker: { size: size * 0.8, color: "#d9dde3" } },
    {
      ...pointsAt(state.rows, axes),
      rows: state.rows,
      mode: "markers",
      marker: { size, ...colouring(state.rows) },
    },
    {
      ...pointsAt(state.chosen, axes),
      mode: "markers+text",
      text: ["A", "B"],
      textposition: "top center",
      textfont: { color: CHOSEN_COLOURS, size: 15 },
      marker: { size: solid ? 8 : 14, color: CHOSEN_COLOURS, line: { color: "#fff", width: 2 } },
    },
  ].map((trace) => ({ type, ...trace }));
  const titles = Object.fromEntries(
    axes.map((k, i) => [
      `${"xyz"[i]}axis`,
      { title: { text: literal(labels[k]) }, automargin: true, zeroline: false, type: "linear" },
    ]),
  );
  // From the dominated side, no part of a front hides another.
  const [x, y, z] = axes.map((k) => (front.senses[k] === "min" ? 1 : -1));
  const eye = { x: 1.55 * x * z, y: 1.2 * y * z, z: 0.85 };
  const scene = { ...titles, aspectmode: "cube", camera: { eye, center: { z: -0.18 } } };
  const layout = solid ? { scene, margin: { t: 0, r: 0, b: 0, l: 0 } } : titles;
  return { traces, layout: { ...layout, uirevision: `${solid} ${axes}` } };
}

function height(k, row) {
  const [low, high] = front.extents[k];
  const share = (front.objectives[k][row] - low) / (high - low);
  return low === high ? 1 : front.senses[k] === "max" ? share : 1 - share;
}

function polylines(rows, line, opacity) {
  const path = [...labels.keys(), null];
  return {
    type: "scatter",
    mode: "lines",
    x: rows.flatMap(() => path),
    y: rows.flatMap((row) => path.map((k) => (k === null ? null : height(k, row)))),
    rows: rows.flatMap((row) => path.map(() => row)),
    line: { ...line, simplify: false },
    opacity,
  };
}

function parallelFigure() {
  const stride = Math.ceil(state.rows.length / MOST_PARALLEL_LINES);
  const rows = state.rows.filter((_, i) => i % stride === 0);
  const by = Number(byId("colour").value);
  const shadeOf = (row) => (by < 0 ? 2 : Math.round((1 - height(by, row)) * (SHADES.length - 1)));
  const few = rows.length < 150;
  const traces = [
    ...SHADES.map((color, shade) =>
      polylines(rows.filter((row) => shadeOf(row) === shade), { color, width: few ? 1.5 : 0.4 }, 0.7),
    ),
    ...state.chosen.map((row, i) => polylines([row], { color: CHOSEN_COLOURS[i], width: 4 }, 1)),
  ];
  const annotations = front.extents.flatMap((extent, k) =>
    (front.senses[k] === "max" ? extent : [...extent].reverse()).map((value, y) => ({
      x: k,
      y,
      yshift: y ? 11 : -11,
      text: numberText(value, digitsOf(k) - 1),
      showarrow: false,
    })),
  );
  const axis = { showgrid: false, zeroline: false, automargin: true, type: "linear" };
  const layout = {
    xaxis: {
      ...axis,
      tickvals: [...labels.keys()],
      ticktext: labels.map(literal),
      range: [-0.3, labels.length - 0.7],
    },
    yaxis: { ...axis, tickvals: [0, 1], ticktext: ["worst", "best"], range: [-0.08, 1.08] },
    shapes: labels.map((_, k) => ({ type: "line", x0: k, x1: k, y0: 0, y1: 1, line: { width: 1 } })),
    annotations,
    uirevision: "parallel",
  };
  const note =
    stride > 1 ? `${rows.length} of ${state.rows.length} lines are drawn; filter to see all. ` : "";
  return { traces, layout, note };
}

function drawPlot() {
  const view = byId("view").value;
  const used = { "3d": 3, parallel: 0 }[view] ?? 2;
  for (const i of [0, 1, 2]) byId(`axis-${i}`).parentElement.hidden = i >= used;
  const { traces, layout, note } = view === "parallel" ? parallelFigure() : cartesianFigure(view);
  const advice = {
    "3d": "Click a point to see it. Drag to turn, and scroll to zoom.",
    parallel: "Each line is a point; click it where it meets an axis.",
  };
  byId("plot-note").textContent =
    (note ?? "") + (advice[view] ?? "Click a point to see it. Drag to zoom; double-click to undo.");
  const reset = view === "3d" ? "resetCameraDefault3d" : "resetScale2d";
  return Plotly.react(
    byId("plot"),
    traces.map((trace) => ({ ...trace, hoverinfo: trace.rows ? "none" : "skip" })),
    { margin: { t: 28, r: 10, b: 40, l: 50 }, showlegend: false, hovermode: "closest", ...layout },
    { ...plotConfig, modeBarButtons: [["toImage", reset]] },
  );
}

function listenToPlot(choose) {
  const plot = byId("plot");
  const tooltip = byId("tooltip");
  const rowOf = ({ points: [point] }) => plot.data[point.curveNumber].rows?.[point.pointNumber];
  let hovered;
  let pressed;
  const hover = (row) => {
    hovered = row;
    tooltip.hidden = row === undefined;
    if (row === undefined) return;
    const lines = front.names.map((name, k) => `${name}: ${objectiveText(k, row)}`);
    tooltip.textContent = [`Point ${row}`, ...lines].join("\n");
  };
  plot.on("plotly_hover", (event) => hover(rowOf(event)));
  plot.on("plotly_unhover", () => hover(undefined));
  plot.addEventListener("pointerleave", () => hover(undefined));
  plot.addEventListener("pointermove", ({ clientX, clientY }) => {
    tooltip.style.left = `${Math.min(clientX + 16, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${clientY + 16}px`;
  });
  // In 3-D, Plotly reports a click on every frame of a drag, so there we tell them apart.
  const solid = () => byId("view").value === "3d";
  plot.on("plotly_click", (event) => solid() || choose(rowOf(event)));
  plot.addEventListener("pointerdown", (event) => (pressed = event), true);
  plot.addEventListener("pointerup", ({ clientX, clientY }) => {
    const moved = Math.hypot(clientX - pressed?.clientX, clientY - pressed?.clientY);
    if (solid() && moved < 4) choose(hovered);
  });
}
