// Pointing at the picture, and clicking in it.
const REACH = 10; // pixels

// In a flat picture: the nearest point within reach, or else the blend under the pointer.
function planUnder({ clientX, clientY }) {
  const plot = byId("plot");
  const box = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!box || clientX < box.left || clientX > box.right || clientY < box.top || clientY > box.bottom) return;
  const [across, up] = shownAxes();
  const share = (value, [first, last]) => (value - first) / (last - first);
  const place = (plan) => [
    box.left + box.width * share(objectiveOf(across, plan), plot.layout.xaxis.range),
    box.bottom - box.height * share(objectiveOf(up, plan), plot.layout.yaxis.range),
  ];
  let [reach, nearest] = [REACH, undefined];
  for (const row of state.rows) {
    const [x, y] = place(row);
    const away = Math.hypot(x - clientX, y - clientY);
    if (away < reach) [reach, nearest] = [away, row];
  }
  return nearest ?? blendAt([clientX, clientY], place, REACH);
}

function listenToPlot(choose) {
  const plot = byId("plot");
  const tooltip = byId("tooltip");
  const planOf = ({ points: [point] }) => plot.data[point.curveNumber].rows?.[point.pointNumber];
  const flat = () => shownAxes().length === 2;
  const solid = () => shownAxes().length === 3;
  let hovered;
  let pressed;
  const hover = (plan) => {
    hovered = plan;
    tooltip.hidden = plan === undefined;
    if (plan === undefined) return;
    const formats = formatsFor([plan]);
    const lines = front.names.map((name, k) => `${name}: ${formats[k](objectiveOf(k, plan))}`);
    const doubt = isProven(plan) ? [] : [`(${front.words.doubt})`];
    tooltip.textContent = [capitalised(nameOf(plan)), ...lines, ...doubt].join("\n");
  };
  const stayed = ({ clientX, clientY }) =>
    Math.hypot(clientX - pressed?.clientX, clientY - pressed?.clientY) < 4;

  plot.on("plotly_hover", (event) => flat() || hover(planOf(event)));
  plot.on("plotly_unhover", () => flat() || hover(undefined));
  plot.addEventListener("pointerleave", () => hover(undefined));
  plot.addEventListener("pointermove", (event) => {
    if (flat()) hover(planUnder(event));
    tooltip.style.left = `${Math.min(event.clientX + 16, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${event.clientY + 16}px`;
  });
  plot.addEventListener("pointerdown", (event) => (pressed = event), true);
  plot.on("plotly_click", (event) => flat() || solid() || choose(planOf(event)));
  plot.addEventListener("click", (event) => {
    if (flat() && stayed(event) && !event.target.closest(".modebar")) choose(planUnder(event));
  });
  // In 3-D, Plotly reports a click on every frame of a drag, so there we tell them apart.
  plot.addEventListener("pointerup", (event) => solid() && stayed(event) && choose(hovered));
}
