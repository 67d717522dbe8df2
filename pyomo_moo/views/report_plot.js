// The picture. A trace's `rows` maps each of its points back to a row of the front.
const CHOSEN_COLOURS = ["#e0321c", "#a126c9"];
const MOST_SVG_POINTS = 1500;
const MOST_PARALLEL_LINES = 1000;
const SHADES = "#440154 #482475 #414487 #355f8d #2a788e #21918c #22a884 #44bf70 #7ad151 #bddf26".split(" ");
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

// Plotly colours a whole trace far faster than each of its points, so a shade is a trace.
function byShade(rows) {
  const k = Number(byId("colour").value);
  if (k < 0) return [["#2b6cb0", rows]];
  const [low, high] = front.extents[k];
  const groups = SHADES.map((colour) => [colour, []]);
  for (const row of rows) {
    const shade = Math.floor((SHADES.length * (front.objectives[k][row] - low)) / (high - low || 1));
    groups[Math.min(shade, SHADES.length - 1)][1].push(row);
  }
  return groups;
}

function colourBar(axes) {
  const k = Number(byId("colour").value);
  if (k < 0 || !front.count) return [];
  const marker = {
    size: 0.01,
    color: [front.extents[k][0]],
    cmin: front.extents[k][0],
    cmax: front.extents[k][1],
    colorscale: SHADES.flatMap((colour, i) => [i, i + 1].map((n) => [n / SHADES.length, colour])),
    colorbar: { title: { text: literal(labels[k]), side: "right" }, thickness: 12, len: 0.85 },
  };
  return [{ ...pointsAt([0], axes), mode: "markers", marker }];
}

function thinned(rows, most) {
  const stride = Math.ceil(rows.length / most);
  return stride > 1 ? rows.filter((_, i) => i % stride === 0) : rows;
}

function cartesianFigure(view, draft) {
  const solid = view === "3d";
  const axes = (solid ? [0, 1, 2] : [0, 1]).map((i) => Number(byId(`axis-${i}`).value));
  const many = front.count > MOST_SVG_POINTS;
  const type = solid ? "scatter3d" : many && hasWebGL ? "scattergl" : "scatter";
  const size = (many ? 4 : front.count > 150 ? 6 : 9) * (solid ? 0.5 : 1);
  const passing = new Set(state.rows);
  const drawn = draft ? thinned(everyRow, MOST_SVG_POINTS) : everyRow;
  const dots = (rows, color) => ({
    ...pointsAt(rows, axes),
    mode: "markers",
    marker: { size, color, symbol: solid && many ? "square" : "circle" }, // fewer triangles
  });
  const line = (columns, dash) => ({
    ...coordinates((k) => columns[k], axes),
    mode: "lines",
    line: { color: "#718096", width: solid ? 3 : 1.6, dash },
  });
  const traces = [
    ...(view === "scatter" ? [] : front.lines).map((columns) => line(columns, "solid")),
    ...front.rays.map((columns) => line(columns, "dash")),
    dots(drawn.filter((row) => !passing.has(row)), "#d9dde3"),
    ...colourBar(axes),
    ...byShade(drawn.filter((row) => passing.has(row))).map(([colour, rows]) => ({
      ...dots(rows, colour),
      rows,
    })),
    {
      ...pointsAt(state.chosen, axes),
      mode: "markers+text",
      text: state.chosen.map((_, i) => "AB"[i]),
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
  const rows = thinned(state.rows, MOST_PARALLEL_LINES);
  const width = rows.length < 150 ? 1.5 : 0.4;
  const traces = [
    ...byShade(rows).map(([color, group]) => polylines(group, { color, width }, 0.7)),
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
  const count = `${rows.length} of ${state.rows.length} lines are drawn; filter to see all. `;
  const note = rows.length < state.rows.length ? count : "";
  return { traces, layout, note };
}

// A draft has fewer points, so that the picture keeps up with a slider.
function drawPlot(draft) {
  const view = byId("view").value;
  const used = { "3d": 3, parallel: 0 }[view] ?? 2;
  for (const i of [0, 1, 2]) byId(`axis-${i}`).parentElement.hidden = i >= used;
  const { traces, layout, note } =
    view === "parallel" ? parallelFigure() : cartesianFigure(view, draft);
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
