// The front's numbers, and what the reader has filtered and chosen.
const byId = (id) => document.getElementById(id);
const front = JSON.parse(byId("data").textContent);
const labels = front.names.map((name, k) => `${name} (${front.senses[k]})`);
const everyRow = Array.from({ length: front.count }, (_, row) => row);
const state = {
  limits: [], // [low, high] for each objective
  rows: everyRow, // those within the limits
  chosen: [], // at most two rows, A and B
  sort: { column: -1, sign: 1 },
  page: 0,
};

async function unpack(text, width) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Float64Array(await new Response(stream).arrayBuffer());
  const n = front.count;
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
  state.page = 0;
}

function rounded(value, digits = 7) {
  return Number(value.toPrecision(digits));
}

// Enough digits to tell an objective's values apart, even beside a large constant.
function digitsOf(k) {
  const [low, high] = front.extents[k];
  const ratio = Math.max(-low, high) / (high - low);
  return Number.isFinite(ratio) ? Math.min(15, 6 + Math.max(0, Math.ceil(Math.log10(ratio)))) : 7;
}

function numberText(value, digits = 7) {
  if (Number.isNaN(value)) return "no value";
  return String(Number.isSafeInteger(value) ? value : rounded(value, digits));
}

function objectiveText(k, row) {
  return numberText(front.objectives[k][row], digitsOf(k));
}

function csvBlob() {
  const quoted = (text) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const columns = [...front.objectives, ...front.values];
  const line = (row) => columns.map((c) => (Number.isNaN(c[row]) ? "" : c[row])).join(",") + "\n";
  const header = ["point", ...front.csvHeader].map(quoted).join(",");
  // The byte-order mark makes Excel read the names as UTF-8.
  const parts = [`\ufeff${header}\n`, ...state.rows.map((row) => `${row},${line(row)}`)];
  return new Blob(parts, { type: "text/csv" });
}
