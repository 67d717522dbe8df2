// The trade-offs at a plan, in words: what one unit of this costs in that.
const STEP = 1e-7; // of a range: so short a move stays on the segments and faces at hand
const AT_HAND = 1e-3;
const MOST_RATES = 3; // beyond so many objectives, the reader picks one

function inWords(items) {
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join("");
}

function better(k) {
  return signs[k] > 0 ? "less" : "more";
}

// How much worse `to` is than `from`, for each objective; 0 for mere noise.
function losses(from, to) {
  return signs.map((sign, k) => {
    const loss = sign * (objectiveOf(k, to) - objectiveOf(k, from));
    return Math.abs(loss) > 1e-3 * STEP * front.spans[k] ? loss : 0;
  });
}

// Where one unit costs next to nothing, it is a hundred or a thousand units that are priced.
function unitCost(gain, rates) {
  const most = Math.max(...rates);
  const wanted = most > 0 && most < 0.01 ? -exponentOf(most) : 0;
  const units = 10 ** Math.max(Math.min(wanted, exponentOf(front.spans[gain])), 0);
  const costs = rates.flatMap((rate, k) => (rate > 0 ? [`${roughly(units * rate)} in ${front.names[k]}`] : []));
  const amount = units > 1 ? `Each ${fixed(units, 0)}` : "One unit";
  return `${amount} ${better(gain)} of ${front.names[gain]} costs ${inWords(costs) || "nothing"}`;
}

function costOfMove(gain, from, to) {
  const lost = losses(from, to);
  return unitCost(gain, lost.map((loss) => loss / -lost[gain]));
}

// Along the segments or faces: a little better in `gain`, paid for with `pay` alone.
function blendRate(plan, gain, pay) {
  const limits = signs.map((sign, k) => {
    const worst = objectiveOf(k, plan) - (k === gain) * sign * STEP * front.spans[k];
    return k === pay ? [-Infinity, Infinity] : sign > 0 ? [-Infinity, worst] : [worst, Infinity];
  });
  const price = (blend) => signs[pay] * objectiveOf(pay, blend);
  const near = partsWithin(limits).flat().filter((blend) => distance(plan, blend) < AT_HAND);
  if (!near.length || !front.spans[gain]) return undefined;
  const cheapest = near.reduce((a, b) => (price(b) < price(a) ? b : a));
  const rate = (price(cheapest) - signs[pay] * objectiveOf(pay, plan)) / (STEP * front.spans[gain]);
  const held = front.names.filter((_, k) => k !== gain && k !== pay);
  const rates = signs.map((_, k) => (k === pay ? rate : 0));
  return unitCost(gain, rates) + (held.length ? `, with ${inWords(held)} no worse.` : ".");
}

// Along a smooth curve, unless it ends here.
function curveRate(row, gain) {
  const slope = Math.abs(front.slopes[row] ?? NaN);
  const next = row + (gain ? 1 : -1);
  if (!(slope > 0) || !front.joined[Math.min(row, next)]) return undefined;
  return `${unitCost(gain, gain ? [1 / slope, 0] : [0, slope])}.`;
}

// To the nearest point that is better in `gain`.
function jumpRate(plan, gain) {
  const rows = everyRow.filter((row) => losses(plan, row)[gain] < 0);
  if (!rows.length) return `No plan here has ${better(gain)} of ${front.names[gain]}.`;
  const distances = rows.map((row) => distance(plan, row));
  const row = rows[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
  const amount = roughly(-losses(plan, row)[gain]);
  return `${costOfMove(gain, plan, row)}, on the way to point ${row} (${amount} ${better(gain)}).`;
}

function ratesAt(plan) {
  // On a face, the other objectives are priced in the first, which says it all.
  const all = [...labels.keys()].slice(front.cells.length && labels.length > 2 ? 1 : 0);
  const gains = labels.length > MOST_RATES ? [Number(byId("gain").value)] : all;
  return gains.map(
    (gain) => blendRate(plan, gain, gain ? 0 : 1) ?? curveRate(plan, gain) ?? jumpRate(plan, gain),
  );
}

function ratesBetween(a, b) {
  const gains = [...labels.keys()].filter((k) => losses(a, b)[k] < 0);
  return gains.length === 1 ? [`${costOfMove(gains[0], a, b)}, from A to B.`] : [];
}
