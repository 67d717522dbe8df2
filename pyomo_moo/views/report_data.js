// The front's numbers, and what the reader has filtered and chosen.
// A plan is a point's row number, or a blend: { cell, weights } over the rows of a segment or face.
const byId = (id) => document.getElementById(id);
const front = JSON.parse(byId("data").textContent);
const labels = front.names.map((name, k) => `${name} (${front.senses[k]})`);
const signs = front.senses.map((sense) => (sense === "min" ? 1 : -1));
const everyRow = Array.from({ length: front.count }, (_, row) => row);
const doubtful = new Set(front.doubtful);
const curved = new Set(front.curved);
const state = {
  limits: [], // [low, high] for each objective
  rows: everyRow, // the points within the limits
  parts: [], // what is within the limits of each segment or face, as the blends at its corners
  chosen: [], // at most two plans, A and B
  sort: { column: -1, sign: 1 },
  page: 0,
};

async function unpack(text, width) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Float64Array(await new Response(stream).arrayBuffer());
  const n = numbers.length / width;
  return Array.from({ length: width }, (_, j) => numbers.subarray(j * n, (j + 1) * n));
}

async function loadFront() {
  front.objectives = await unpack(front.objectives, front.names.length);
  front.values = await unpack(front.values, front.variables.length);
  front.extents = front.objectives.map((column) =>
    column.length
      ? [column.reduce((a, b) => Math.min(a, b)), column.reduce((a, b) => Math.max(a, b))]
      : [0, 0],
  );
  front.spans = front.extents.map(([low, high]) => high - low);
  const digits = front.count > 200 ? 5 : 4;
  front.formats = front.objectives.map((column, k) => formatter(column, front.spans[k], digits));
  // A blend of round numbers need not be round.
  front.blendFormats = front.spans.map((span, k) =>
    span ? formatter([front.extents[k][0] + span / Math.PI], span, digits) : front.formats[k],
  );
}

function isBlend(plan) {
  return typeof plan === "object";
}

function entry(column, plan) {
  if (!isBlend(plan)) return column[plan];
  const first = column[plan.cell.rows[0]]; // so that a value which all corners share stays exact
  return plan.cell.rows.reduce((sum, row, i) => sum + plan.weights[i] * (column[row] - first), first);
}

function objectiveOf(k, plan) {
  return entry(front.objectives[k], plan);
}

function variableOf(j, plan) {
  return isBlend(plan) && curved.has(j) ? NaN : entry(front.values[j], plan);
}

function formatsFor(plans) {
  return plans.some(isBlend) ? front.blendFormats : front.formats;
}

function isProven(plan) {
  return isBlend(plan) ? plan.cell.proven : !doubtful.has(plan);
}

function nameOf(plan) {
  return isBlend(plan) ? "blend" : `point ${plan}`;
}

// In shares of the objectives' ranges, by the objective that differs most.
function distance(a, b) {
  const shares = front.spans.map((span, k) => (objectiveOf(k, a) - objectiveOf(k, b)) / (span || 1));
  return Math.max(...shares.map(Math.abs));
}

function applyLimits() {
  state.rows = everyRow.filter((row) =>
    state.limits.every(([low, high], k) => {
      const value = front.objectives[k][row];
      // A typed 0.3 must admit the solver's 0.30000000000000004.
      const slack = 1e-12 * Math.abs(value);
      return value >= low - slack && value <= high + slack;
    }),
  );
  state.parts = partsWithin(state.limits);
  state.page = 0;
}

// What the table and the download hold: the points that pass, or if none does, some blends.
function listedPlans() {
  return state.rows.length ? state.rows : blendsThatPass();
}

function csvBlob() {
  const quoted = (text) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const line = (plan) => {
    const objectives = labels.map((_, k) => objectiveOf(k, plan));
    const values = front.variables.map((_, j) => variableOf(j, plan));
    const cells = [...objectives, ...values].map((value) => (Number.isNaN(value) ? "" : value));
    return `${isBlend(plan) ? "blend" : plan},${cells.join(",")}\n`;
  };
  const header = ["point", ...front.csvHeader].map(quoted).join(",");
  // The byte-order mark makes Excel read the names as UTF-8.
  return new Blob([`\ufeff${header}\n`, ...listedPlans().map(line)], { type: "text/csv" });
}
