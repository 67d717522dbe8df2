// The picture. A trace's `rows` maps each of its points back to a plan.
const CHOSEN_COLOURS = ["#e0321c", "#a126c9"];
const KNEE_COLOUR = "#f08c00";
const PLAIN_COLOUR = "#2b6cb0";
const UNEXPLORED_COLOUR = "rgba(246, 196, 83, 0.4)";
const MOST_SVG_POINTS = 1500;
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

function shownAxes() {
  const count = { "3d": 3, parallel: 0 }[byId("view").value] ?? 2;
  return [0, 1, 2].slice(0, count).map((i) => Number(byId(`axis-${i}`).value));
}

function coordinates(columns, axes) {
  return Object.fromEntries(axes.map((k, i) => ["xyz"[i], columns(k)]));
}

// A null among the plans lifts the pen.
function pointsAt(plans, axes) {
  return coordinates((k) => plans.map((plan) => (plan === null ? null : objectiveOf(k, plan))), axes);
}

// Plotly colours a whole trace far faster than each of its points, so a shade is a trace.
function byShade(items, planOf = (plan) => plan) {
  const k = Number(byId("colour").value);
  if (k < 0) return [[PLAIN_COLOUR, items]];
  const groups = SHADES.map((colour) => [colour, []]);
  for (const item of items) {
    const share = (objectiveOf(k, planOf(item)) - front.extents[k][0]) / (front.spans[k] || 1);
    groups[Math.min(Math.max(Math.floor(SHADES.length * share), 0), SHADES.length - 1)][1].push(item);
  }
  return groups;
}

function byProof(plans) {
  return [true, false]
    .map((proven) => [proven, plans.filter((plan) => isProven(plan) === proven)])
    .filter(([, group]) => group.length);
}

function thinned(rows, most) {
  const stride = Math.ceil(rows.length / most);
  return stride > 1 ? rows.filter((_, i) => i % stride === 0) : rows;
}

function outlines(parts) {
  return parts.flatMap((part) => [...part, part[0], null]);
}

// All faces as a grey net, and what passes the filter in colour.
function faceTraces(axes) {
  if (labels.length !== 3 || !front.cells.length) return [];
  const net = (parts, color, width) => ({
    ...pointsAt(outlines(parts), axes),
    mode: "lines",
    line: { color, width },
  });
  const edges = state.parts.filter((part) => part[0].cell.rows.length === 2);
  const lines = [net(front.cells.map(cornersOf), "#9aa4b2", 1), net(edges, PLAIN_COLOUR, 3)];
  if (axes.length === 2) {
    const filled = byShade(state.parts, centreOf).map(([colour, parts]) => ({
      ...net(parts, colour, 0),
      fill: "toself",
      fillcolor: `${colour}66`,
    }));
    return [...filled, ...lines];
  }
  state.parts.mesh ??= meshOf(state.parts);
  const { blends, i, j, k } = state.parts.mesh;
  const by = Number(byId("colour").value);
  const shading = by < 0 ? { color: PLAIN_COLOUR } : {
    intensity: blends.map((blend) => objectiveOf(by, blend)),
    cmin: front.extents[by][0],
    cmax: front.extents[by][1],
    colorscale: SHADES.map((colour, n) => [n / (SHADES.length - 1), colour]),
    showscale: false,
  };
  const look = { opacity: 0.6, lighting: { ambient: 1, diffuse: 0, specular: 0 }, ...shading };
  const mesh = { type: "mesh3d", ...pointsAt(blends, axes), i, j, k, rows: blends.map(asPlan), ...look };
  return i.length ? [mesh, ...lines] : lines;
}

// Two objectives: where better plans may lie, and the ends of a mixed-integer front's pieces.
function marginalTraces(axes) {
  const at = (columns, look) => (columns ? [{ ...coordinates((k) => columns[k], axes), ...look }] : []);
  const mark = (symbol, size, color) => ({
    mode: "markers",
    marker: { symbol, size, color, line: { color, width: 1.2 } },
  });
  return [
    ...at(front.unexplored, { mode: "none", fill: "toself", fillcolor: UNEXPLORED_COLOUR }),
    ...at(front.changes, mark("line-ns", front.changes?.[0].length > 30 ? 11 : 18, "#1c2430")),
    ...at(front.openEnds, mark("square-open", 8, PLAIN_COLOUR)),
  ];
}

function pointTraces(axes, draft) {
  const solid = axes.length === 3;
  const many = front.count > MOST_SVG_POINTS;
  const size = (many ? 4 : front.count > 80 ? 6 : 9) * (solid ? 0.5 : 1);
  const passing = new Set(state.rows);
  const drawn = draft ? thinned(everyRow, MOST_SVG_POINTS) : everyRow;
  const dots = (plans, shape, marker) =>
    byProof(plans).map(([proven, rows]) => ({
      ...pointsAt(rows, axes),
      mode: "markers",
      marker: { size, symbol: proven ? shape : `${shape}-open`, ...marker },
      rows,
    }));
  const round = solid && many ? "square" : "circle"; // fewer triangles
  const unlisted = (trace) => ({ ...trace, rows: undefined });
  const knee = passing.has(front.knee) ? [front.knee] : [];
  const kneeLook = { size: solid ? 7 : 17, color: KNEE_COLOUR, line: { width: 1.5, color: KNEE_COLOUR } };
  const chosen = state.chosen.flatMap((plan, i) => {
    const color = CHOSEN_COLOURS[i];
    const [trace] = dots([plan], "circle", { size: solid ? 8 : 13, color, line: { color, width: 2.5 } });
    const text = { text: ["AB"[i]], textposition: "top right", textfont: { color, size: 16, weight: 700 } };
    return unlisted({ ...trace, ...text, mode: "markers+text" });
  });
  return [
    ...dots(drawn.filter((row) => !passing.has(row)), round, { color: "#c9d0da" }).map(unlisted),
    ...byShade(drawn.filter((row) => passing.has(row))).flatMap(([color, rows]) => dots(rows, round, { color })),
    ...dots(knee, solid ? "diamond" : "star", kneeLook).map((trace) => (solid ? trace : unlisted(trace))),
    ...chosen,
  ];
}

function cartesianFigure(view, draft) {
  const axes = shownAxes();
  const solid = view === "3d";
  const type = solid ? "scatter3d" : front.count > MOST_SVG_POINTS && hasWebGL ? "scattergl" : "scatter";
  const line = (columns, dash) => ({
    ...coordinates((k) => columns[k], axes),
    mode: "lines",
    line: { color: "#718096", width: solid ? 3 : 1.6, dash },
  });
  const filtered = state.limits.flat().some(Number.isFinite) && view === "curve";
  const passing = { mode: "lines", line: { color: PLAIN_COLOUR, width: 3.5 } };
  const traces = [
    ...marginalTraces(axes),
    ...(draft && front.count > MOST_SVG_POINTS ? [] : faceTraces(axes)),
    ...(view === "scatter" ? [] : front.lines).map((columns) => line(columns, "solid")),
    ...(filtered ? [{ ...pointsAt(outlines(state.parts), axes), ...passing }] : []),
    ...front.rays.map((columns) => line(columns, "dash")),
    ...pointTraces(axes, draft),
  ].map((trace) => ({ type, ...trace }));
  const titles = Object.fromEntries(axes.map((k, i) => [`${"xyz"[i]}axis`, axisOf(k)]));
  // From the dominated side, no part of a front hides another.
  const [x, y, z] = axes.map((k) => signs[k]);
  const away = Math.max(1, 1.3 * (byId("plot").clientHeight / byId("plot").clientWidth));
  const eye = { x: 1.65 * x * z * away, y: 1.3 * y * z * away, z: 0.9 * away };
  const scene = { ...titles, aspectmode: "cube", camera: { eye, center: { z: -0.2 } } };
  const layout = solid ? { scene, margin: { t: 0, r: 0, b: 0, l: 0 } } : titles;
  return { traces, layout: { ...layout, uirevision: `${solid} ${axes}` } };
}

function axisOf(k) {
  return {
    title: { text: literal(labels[k]) },
    automargin: true,
    zeroline: false,
    type: "linear",
    separatethousands: true,
    exponentformat: isPlain(Math.max(...front.extents[k].map(Math.abs))) ? "none" : "e",
  };
}

// What the colours and the marks mean.
function drawKey(view) {
  const item = (sign, color, text) =>
    element("span", {}, element("span", { className: "sign", style: `color: ${color}` }, sign), text);
  const { words } = front;
  const lines = view === "parallel";
  const k = Number(byId("colour").value);
  const scale = element("span", { className: "scale" });
  scale.style.background = `linear-gradient(to right, ${SHADES})`;
  const [low, high] = k < 0 ? [] : front.extents[k].map(front.formats[k]);
  const items = [
    k >= 0 && front.count > 0 && element("span", { id: "colour-key" }, `${front.names[k]}: ${low}`, scale, high),
    front.knee !== null && item(lines ? "━" : view === "3d" ? "◆" : "★", KNEE_COLOUR, words.knee),
    doubtful.size > 0 && item(lines ? "╌" : "○", PLAIN_COLOUR, words.doubt),
    !lines && front.unexplored && item("■", "#f6c453", words.unexplored),
    !lines && front.changes && item("|", "#1c2430", words.change),
    !lines && front.openEnds && item("□", PLAIN_COLOUR, words.openEnd),
  ];
  byId("key").replaceChildren(...items.filter(Boolean));
}

function advice(view) {
  if (view === "parallel") return "The best values are on top. Click a line where it meets an axis.";
  const between = !front.cells.length ? "" : labels.length === 2 ? " or a line" : " or a face";
  const moves = view === "3d" ? "Drag to turn, and scroll to zoom." : "Drag to zoom; double-click to undo.";
  return `Click a point${between} to see its plan. ${moves}`;
}

// A draft has fewer points, so that the picture keeps up with a slider.
function drawPlot(draft) {
  const view = byId("view").value;
  for (const i of [0, 1, 2]) byId(`axis-${i}`).parentElement.hidden = i >= shownAxes().length;
  const { traces, layout, note } = view === "parallel" ? parallelFigure() : cartesianFigure(view, draft);
  byId("plot-note").textContent = (note ?? "") + advice(view);
  drawKey(view);
  const reset = view === "3d" ? "resetCameraDefault3d" : "resetScale2d";
  return Plotly.react(
    byId("plot"),
    traces.map((trace) => ({ ...trace, hoverinfo: trace.rows ? "none" : "skip" })),
    { margin: { t: 24, r: 10, b: 40, l: 50 }, showlegend: false, hovermode: "closest", ...layout },
    { ...plotConfig, modeBarButtons: [["toImage", reset]] },
  );
}
