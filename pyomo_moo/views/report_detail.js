// The chosen plans: objectives, trade-offs, key figures, and then the variables.
const MOST_VARIABLE_ROWS = 500;
const NOISE = 1e-9;
const figures = new Set(front.figures);

function capitalised(text) {
  return text[0].toUpperCase() + text.slice(1);
}

function detailTitle([a, b]) {
  if (a === undefined) return "Details";
  if (b === undefined) return capitalised(nameOf(a)) + (a === front.knee ? ", the knee" : "");
  if (isBlend(a) || isBlend(b)) return `${capitalised(nameOf(a))} and ${nameOf(b)}`;
  return `Points ${a} and ${b}`;
}

function remarksOn(plan) {
  const doubt = isProven(plan) ? [] : [`This plan is feasible, but ${front.words.doubt}.`];
  return [...(isBlend(plan) ? [recipeOf(plan)] : []), ...doubt];
}

function objectiveRows(chosen) {
  const formats = formatsFor(chosen);
  return labels.map((label, k) => {
    const values = chosen.map((plan) => objectiveOf(k, plan));
    if (values.length === 1) return [label, formats[k](values[0])];
    const loss = losses(...chosen)[k];
    const verdict = loss < 0 ? "better" : loss > 0 ? "worse" : "the same";
    return [label, ...values.map(formats[k]), `${signed(loss * signs[k], formats[k])} ${verdict}`];
  });
}

// The members of one indexed variable share their decimals, so that they line up.
function valueRows(columns, chosen) {
  const stem = (j) => front.variables[j].split("[")[0];
  const valuesOf = (j) => chosen.map((plan) => variableOf(j, plan)).map((x) => (Math.abs(x) < NOISE ? 0 : x));
  const families = new Map(columns.map((j) => [stem(j), []]));
  for (const j of columns) families.get(stem(j)).push(...valuesOf(j));
  for (const [name, values] of families) {
    // Five digits of the largest, and up to two more for the sake of the smallest.
    const sizes = values.map(Math.abs).filter((size) => size > 0);
    const largest = Math.max(0, ...sizes);
    const more = sizes.length ? exponentOf(largest) - exponentOf(Math.min(...sizes)) - 2 : 0;
    families.set(name, formatter(values, largest, 5 + Math.min(Math.max(more, 0), 2)));
  }
  return columns.map((j) => {
    const [format, values] = [families.get(stem(j)), valuesOf(j)];
    const text = (value) => signed(value, format).replace(/^\+/, "");
    const change = values[1] - values[0];
    const more = values.length === 2 ? [signed(Math.abs(change) < NOISE ? 0 : change, format)] : [];
    return [front.variables[j], ...values.map(text), ...more];
  });
}

function drawDetail() {
  const { chosen } = state;
  const both = chosen.length === 2;
  byId("detail-title").textContent = detailTitle(chosen);
  byId("hint").textContent = [
    "Click a plan in the picture or in the table to see it here.",
    "Click a second plan to compare the two.",
    "A further click replaces B.",
  ][chosen.length];
  byId("detail-panel").classList.toggle("filled", chosen.length > 0);
  byId("detail").hidden = byId("clear").hidden = !chosen.length;
  byId("knee").hidden = chosen.length > 0 || front.knee === null;
  byId("swap").hidden = !both;
  if (!chosen.length) return;

  const headings = both ? ["A", "B", "B - A"] : ["Value"];
  const paragraphs = (texts) => texts.map((text) => element("p", {}, text));
  const remarks = chosen.flatMap((plan, i) =>
    remarksOn(plan).map((text) => (both ? `${"AB"[i]}: ${text}` : text)),
  );
  byId("remarks").replaceChildren(...paragraphs(remarks));
  fillTable("objectives", ["Objective", ...headings], objectiveRows(chosen));
  byId("gain").parentElement.hidden = both || labels.length <= MOST_RATES;
  byId("rates").replaceChildren(...paragraphs(both ? ratesBetween(...chosen) : ratesAt(chosen[0])));
  byId("figures").hidden = !figures.size;
  fillTable("figures", ["Key figure", ...headings], valueRows(front.figures.slice(0, MOST_VARIABLE_ROWS), chosen));
  drawVariables(headings);
}

function drawVariables(headings) {
  const [a, b] = state.chosen;
  const search = byId("search").value.trim().toLowerCase();
  const dull = (j) => Math.abs(variableOf(j, a) - (b === undefined ? 0 : variableOf(j, b))) <= NOISE;
  const above = new Set(front.figures.slice(0, MOST_VARIABLE_ROWS));
  const all = [...front.variables.keys()].filter((j) => !above.has(j));
  const found = all.filter(
    (j) => front.variables[j].toLowerCase().includes(search) && !(byId("brief").checked && dull(j)),
  );
  const rows = valueRows(found.slice(0, MOST_VARIABLE_ROWS), state.chosen);
  fillTable("variables", ["Variable", ...headings], rows);
  byId("raw").hidden = !all.length;
  byId("brief-label").textContent = b === undefined ? "Hide zeros" : "Only those that differ";
  byId("variable-count").textContent =
    `${rows.length} of ${fixed(all.length, 0)} shown` +
    (found.length > rows.length ? "; search to see the others" : "");
}
