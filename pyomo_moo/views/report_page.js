// The controls and the tables. Names enter the page only as text nodes.
const PAGE_ROWS = 12;
const SLIDER_STEPS = 1000;
const REST_MILLISECONDS = 400;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A long name may be broken after an underscore.
function breakable(text) {
  return String(text).split(/(?<=_)/).flatMap((part, i) => (i ? [element("wbr"), part] : [part]));
}

function fillTable(id, header, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, ...breakable(cell))));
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

function choose(plan) {
  const same = (other) => other === plan || (isBlend(plan) && distance(other, plan) < NOISE);
  if (plan === undefined || state.chosen.some(same)) return;
  state.chosen = [...state.chosen.slice(0, 1), plan];
  refresh();
}

// How far a plan is from the best, in the objective in which it is farthest.
function unevenness(plan) {
  return Math.max(...labels.map((_, k) => 1 - height(k, plan)));
}

function makeFilter(k) {
  const [low, high] = front.extents[k];
  const names = ["from", "to"].map((side) => `${front.names[k]} ${side}`);
  const boxes = [low, high].map((value, side) =>
    element("input", {
      type: "number",
      step: "any",
      placeholder: front.formats[k](value),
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
      const value = Number(front.blendFormats[k](low + share * (high - low)).replaceAll(",", ""));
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

function countText() {
  const [passing, parts] = [state.rows.length, state.parts.length];
  const text = `${fixed(passing, 0)} of ${fixed(front.count, 0)} points pass`;
  if (parts && (passing < front.count)) {
    const places = `${fixed(parts, 0)} ${labels.length === 2 ? "segment" : "face"}${parts > 1 ? "s" : ""}`;
    return passing ? `${text}, and blends on ${places}.` : `${text}, but blends on ${places} do.`;
  }
  if (!passing && front.rays.length) return `${text}, but plans beyond them may.`;
  if (passing || !front.count || front.cells.length) return `${text}.`;
  if (front.blendable) return `${text}, but blends of them may.`;
  return front.lines.length ? `${text}, but plans between them may.` : `${text}.`;
}

function drawPoints() {
  const { column, sign } = state.sort;
  const key = (plan) => (column >= 0 ? objectiveOf(column, plan) : isBlend(plan) ? objectiveOf(0, plan) : plan);
  const sorted = [...listedPlans()].sort((a, b) => sign * (key(a) - key(b)));
  const first = state.page * PAGE_ROWS;
  const plans = sorted.slice(first, first + PAGE_ROWS);
  const formats = formatsFor(plans);
  const cells = plans.map((plan) => [
    isBlend(plan) ? "blend" : plan,
    ...formats.map((format, k) => format(objectiveOf(k, plan))),
  ]);
  const table = fillTable("points", ["Point", ...labels], cells);
  [...table.rows[0].cells].forEach((heading, i) => {
    if (i - 1 === column) heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    activate(heading, () => {
      state.sort = { column: i - 1, sign: i - 1 === column ? -sign : 1 };
      state.page = 0;
      drawPoints();
    });
  });
  plans.forEach((plan, i) => {
    const line = table.rows[i + 1];
    if (state.chosen.includes(plan)) line.className = `chosen-${state.chosen.indexOf(plan)}`;
    const tags = [plan === front.knee && "knee", !isProven(plan) && front.words.doubt];
    line.cells[0].dataset.tags = tags.filter(Boolean).join(", ");
    activate(line, () => choose(plan));
  });
  byId("count").textContent = countText();
  byId("blend").hidden = !state.parts.length || state.rows.length === front.count;
  byId("page").textContent = plans.length ? `${first + 1} to ${first + plans.length}` : "";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE_ROWS >= sorted.length;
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
    size > 3 && ["parallel", "Parallel"],
    ["scatter", "Scatter"],
    size > 3 && hasWebGL && ["3d", "3-D"],
    size <= 3 && ["parallel", "Parallel"],
  ].filter(Boolean);
  fillSelect("view", views, views[0][0]);
  const objectives = [...front.names.entries()];
  for (const i of [0, 1, 2]) fillSelect(`axis-${i}`, objectives, Math.min(i, size - 1));
  fillSelect("gain", objectives, 0);
  fillSelect("colour", [[-1, "none"], ...objectives], size > 2 ? size - 1 : -1);

  const actions = {
    reset: resetFilters,
    clear: () => (state.chosen = []),
    knee: () => choose(front.knee),
    blend: () => choose(blendsThatPass().reduce((a, b) => (unevenness(b) < unevenness(a) ? b : a))),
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
  addEventListener("resize", () => byId("view").value === "parallel" && refresh());
  document.body.classList.add("ready");
}

start().catch((error) => {
  byId("failure").hidden = false;
  byId("failure").textContent = `This page needs a browser from 2023 or later (${error}).`;
  throw error;
});
