// Parallel coordinates: a line for each plan, with each objective's best value on top.
const MOST_PARALLEL_LINES = 1000;

function height(k, plan) {
  const [low, high] = front.extents[k];
  const share = (objectiveOf(k, plan) - low) / (high - low);
  return low === high ? 1 : signs[k] < 0 ? share : 1 - share;
}

function polylines(plans, line, opacity) {
  const path = [...labels.keys(), null];
  return byProof(plans).map(([proven, group]) => ({
    type: "scatter",
    mode: "lines",
    x: group.flatMap(() => path),
    y: group.flatMap((plan) => path.map((k) => (k === null ? null : height(k, plan)))),
    rows: group.flatMap((plan) => path.map(() => plan)),
    line: { ...line, simplify: false, dash: proven ? "solid" : "dash" },
    opacity,
  }));
}

// Broken after spaces and underscores, and within a word only if it is too long by itself.
function wrapped(text, width) {
  const lines = [""];
  for (const word of text.match(new RegExp(`[^_ ]{1,${width}}[_ ]?|[_ ]`, "gu"))) {
    if (lines.at(-1) && (lines.at(-1) + word).trimEnd().length > width) lines.push("");
    lines[lines.length - 1] += word;
  }
  return lines.map(literal).join("<br>");
}

function parallelFigure() {
  const listed = listedPlans();
  const plans = thinned(listed, MOST_PARALLEL_LINES);
  const width = plans.length < 150 ? 1.5 : 0.4;
  const knee = plans.length && state.rows.includes(front.knee) ? [front.knee] : [];
  const traces = [
    ...byShade(plans).flatMap(([color, group]) => polylines(group, { color, width }, 0.7)),
    ...polylines(knee, { color: KNEE_COLOUR, width: 3 }, 1),
    ...state.chosen.flatMap((plan, i) => polylines([plan], { color: CHOSEN_COLOURS[i], width: 4 }, 1)),
  ];
  const room = byId("plot").clientWidth / (labels.length + 0.3);
  const size = room < 90 ? 10 : 12;
  const note = { showarrow: false, font: { size } };
  const ends = front.extents.flatMap((extent, k) =>
    (signs[k] < 0 ? extent : [...extent].reverse()).map((value, y) => ({
      ...note,
      x: k,
      y,
      yshift: y ? 11 : -11,
      text: front.formats[k](value),
    })),
  );
  // A at the left end and B at the right, so that the two never overprint.
  const letters = state.chosen.map((plan, i) => ({
    ...note,
    x: i * (labels.length - 1),
    y: height(i * (labels.length - 1), plan),
    xshift: i ? 11 : -11,
    text: "AB"[i],
    font: { color: CHOSEN_COLOURS[i], size: 16, weight: 700 },
  }));
  const axis = { showgrid: false, zeroline: false, automargin: true, type: "linear", fixedrange: true };
  const layout = {
    xaxis: {
      ...axis,
      tickvals: [...labels.keys()],
      ticktext: labels.map((label) => wrapped(label, Math.max(Math.floor(room / (0.6 * size)), 3))),
      tickangle: 0,
      tickfont: { size },
      range: [-0.5, labels.length - 0.5],
    },
    yaxis: { ...axis, showticklabels: false, range: [-0.08, 1.08] },
    shapes: labels.map((_, k) => ({ type: "line", x0: k, x1: k, y0: 0, y1: 1, line: { width: 1 } })),
    annotations: [...ends, ...letters],
    margin: { t: 30, r: 0, b: 40, l: 0 },
    uirevision: "parallel",
  };
  const count = `${fixed(plans.length, 0)} of ${fixed(listed.length, 0)} lines are drawn. `;
  return { traces, layout, note: plans.length < listed.length ? count : "" };
}
