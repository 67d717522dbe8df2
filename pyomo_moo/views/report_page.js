// The controls and the tables. Names enter the page only as text nodes.
const PAGE_ROWS = 12;
const MOST_VARIABLE_ROWS = 500;
const SLIDER_STEPS = 1000;
const REST_MILLISECONDS = 400;
const NOISE = 1e-9;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fillTable(id, header, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
  byId(id).replaceChildren(element("thead", {}, line("th", header)), body);
  return byId(id);
}

// Any number of changes within a frame cost one redraw.
let pending = null;
let sliding = null;
function refresh() {
  pending ??= new Promise(requestAnimationFrame).then(() => {
    pending = null;
    drawPoints();
    drawDetail();
    return drawPlot(sliding !== null);
  });
  return pending;
}

function draftUntilRest() {
  clearTimeout(sliding);
  sliding = setTimeout(() => {
    sliding = null;
    refresh();
  }, REST_MILLISECONDS);
}

function choose(row) {
  if (row === undefined || state.chosen.includes(row)) return;
  state.chosen = [...state.chosen.slice(0, 1), row];
  refresh();
}

function makeFilter(k) {
  const [low, high] = front.extents[k];
  const names = ["from", "to"].map((side) => `${front.names[k]} ${side}`);
  const boxes = [low, high].map((value, side) =>
    element("input", {
      type: "number",
      step: "any",
      placeholder: numberText(value, digitsOf(k) - 3),
      ariaLabel: names[side],
    }),
  );
  const sliders = names.map((ariaLabel, side) =>
    element("input", { type: "range", max: SLIDER_STEPS, value: side * SLIDER_STEPS, ariaLabel }),
  );
  const limit = (side) => {
    const value = boxes[side].valueAsNumber;
    state.limits[k][side] = Number.isNaN(value) ? (side ? Infinity : -Infinity) : value;
    // The thumb that moved last stays on top, so that two at one end can be parted again.
    sliders.forEach((slider, i) => (slider.style.zIndex = Number(i === side)));
    applyLimits();
    refresh();
  };
  for (const side of [0, 1]) {
    sliders[side].disabled = low === high;
    sliders[side].oninput = () => {
      const share = sliders[side].value / SLIDER_STEPS;
      const value = rounded(low + share * (high - low), digitsOf(k) - 2);
      boxes[side].value = share === side ? "" : value;
      draftUntilRest();
      limit(side);
    };
    boxes[side].oninput = () => {
      const share = (boxes[side].valueAsNumber - low) / (high - low);
      sliders[side].value = SLIDER_STEPS * (Number.isFinite(share) ? share : side);
      limit(side);
    };
  }
  return element(
    "fieldset",
    {},
    element("legend", {}, labels[k]),
    element("div", { className: "sliders" }, ...sliders),
    element("div", { className: "numbers" }, boxes[0], "to", boxes[1]),
  );
}

function resetFilters() {
  state.limits = labels.map(() => [-Infinity, Infinity]);
  byId("filters").replaceChildren(...labels.map((_, k) => makeFilter(k)));
  applyLimits();
}

function activate(target, action) {
  target.tabIndex = 0;
  target.onclick = action;
  target.onkeydown = (event) => event.key === "Enter" && action();
}

function drawPoints() {
  const { column, sign } = state.sort;
  const key = column < 0 ? everyRow : front.objectives[column];
  const sorted = [...state.rows].sort((a, b) => sign * (key[a] - key[b]));
  const first = state.page * PAGE_ROWS;
  const rows = sorted.slice(first, first + PAGE_ROWS);
  const cells = rows.map((row) => [row, ...labels.map((_, k) => objectiveText(k, row))]);
  const table = fillTable("points", ["Point", ...labels], cells);
  [...table.rows[0].cells].forEach((heading, i) => {
    if (i - 1 === column) heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    activate(heading, () => {
      state.sort = { column: i - 1, sign: i - 1 === column ? -sign : 1 };
      state.page = 0;
      drawPoints();
    });
  });
  rows.forEach((row, i) => {
    if (state.chosen.includes(row)) table.rows[i + 1].className = `chosen-${state.chosen.indexOf(row)}`;
    activate(table.rows[i + 1], () => choose(row));
  });
  byId("count").textContent = `${sorted.length} of ${front.count} points pass.`;
  byId("page").textContent = rows.length ? `${first + 1} to ${first + rows.length}` : "";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_ROWS >= sorted.length;
}

function changeText(a, b) {
  return (b > a ? "+" : "") + numberText(b - a, 6);
}

function drawDetail() {
  const { chosen } = state;
  const [a, b] = chosen;
  const both = chosen.length === 2;
  const headings = chosen.map((row, i) => `${"AB"[i]}: point ${row}`);
  byId("detail-title").textContent = ["Details", `Point ${a}`, `Points ${a} and ${b}`][chosen.length];
  byId("hint").textContent = [
    "Click a point in the picture or in the table to see its variables.",
    "Click a second point to compare the two.",
    "A further click replaces B.",
  ][chosen.length];
  byId("detail").hidden = byId("clear").hidden = !chosen.length;
  byId("swap").hidden = !both;
  if (!chosen.length) return;

  const objectives = front.objectives.map((column, k) => {
    const gain = (column[b] - column[a]) * (front.senses[k] === "max" ? 1 : -1);
    const verdict = gain > 0 ? "better" : gain < 0 ? "worse" : "the same";
    const change = both ? [changeText(column[a], column[b]), verdict] : [];
    return [labels[k], ...chosen.map((row) => objectiveText(k, row)), ...change];
  });
  fillTable("objectives", ["Objective", ...headings, ...(both ? ["B - A", "B is"] : [])], objectives);

  const search = byId("search").value.trim().toLowerCase();
  const dull = (column) => Math.abs(column[a] - (both ? column[b] : 0)) <= NOISE;
  const found = [...front.variables.keys()].filter(
    (j) =>
      front.variables[j].toLowerCase().includes(search) &&
      !(byId("brief").checked && dull(front.values[j])),
  );
  const variables = found.slice(0, MOST_VARIABLE_ROWS).map((j) => {
    const values = chosen.map((row) => front.values[j][row]);
    const change = both ? [changeText(...values)] : [];
    return [front.variables[j], ...values.map((value) => numberText(value)), ...change];
  });
  fillTable("variables", ["Variable", ...headings, ...(both ? ["B - A"] : [])], variables);
  byId("brief-label").textContent = both ? "Only those that differ" : "Hide zeros";
  byId("variable-count").textContent =
    `${variables.length} of ${front.variables.length} shown` +
    (found.length > variables.length ? "; search to see the others" : "");
}

function download() {
  const href = URL.createObjectURL(csvBlob());
  element("a", { href, download: `${front.title}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function fillSelect(id, options, value) {
  byId(id).append(...options.map(([key, text]) => new Option(text, key)));
  byId(id).value = value;
  byId(id).onchange = refresh;
}

async function start() {
  await loadFront();
  const size = labels.length;
  const views = [
    size === 2 && front.lines.length > 0 && ["curve", "Curve"],
    size === 3 && hasWebGL && ["3d", "3-D"],
    size > 3 && ["parallel", "Parallel coordinates"],
    ["scatter", "Scatter"],
    size > 3 && hasWebGL && ["3d", "3-D"],
    size <= 3 && ["parallel", "Parallel coordinates"],
  ].filter(Boolean);
  fillSelect("view", views, views[0][0]);
  const objectives = [...front.names.entries()];
  for (const i of [0, 1, 2]) fillSelect(`axis-${i}`, objectives, Math.min(i, size - 1));
  fillSelect("colour", [[-1, "none"], ...objectives], size > 2 ? size - 1 : -1);

  const actions = {
    reset: resetFilters,
    clear: () => (state.chosen = []),
    swap: () => state.chosen.reverse(),
  };
  for (const [id, action] of Object.entries(actions)) {
    byId(id).onclick = () => {
      action();
      refresh();
    };
  }
  for (const [id, step] of [["previous", -1], ["next", 1]]) {
    byId(id).onclick = () => {
      state.page += step;
      drawPoints();
    };
  }
  byId("download").onclick = download;
  byId("search").oninput = byId("brief").onchange = drawDetail;
  resetFilters();
  await refresh();
  listenToPlot(choose);
  document.body.classList.add("ready");
}

start().catch((error) => {
  byId("failure").hidden = false;
  byId("failure").textContent = `This page needs a browser from 2023 or later (${error}).`;
  throw error;
});
