// Blends: the plans between the corners of a segment or a face.
const WHOLE = 1 - 1e-9; // a blend with this weight is its corner

function mixed(blends, shares) {
  const weights = blends[0].weights.map((_, i) =>
    blends.reduce((sum, blend, b) => sum + shares[b] * blend.weights[i], 0),
  );
  return { cell: blends[0].cell, weights };
}

function cornersOf(cell) {
  cell.corners ??= cell.rows.map((_, i) => ({
    cell,
    weights: cell.rows.map((_, j) => Number(i === j)),
  }));
  return cell.corners;
}

// The part of a polygon where `room` is not negative (Sutherland and Hodgman).
function clipped(corners, room) {
  const rooms = corners.map(room);
  if (rooms.every((value) => value >= 0)) return corners;
  return corners.flatMap((corner, i) => {
    const next = (i + 1) % corners.length;
    const kept = rooms[i] >= 0 ? [corner] : [];
    const closesSegment = corners.length === 2 && i === 1;
    if (closesSegment || rooms[i] * rooms[next] >= 0) return kept;
    const share = rooms[i] / (rooms[i] - rooms[next]);
    return [...kept, mixed([corner, corners[next]], [1 - share, share])];
  });
}

function partsWithin(limits) {
  const rooms = limits.flatMap(([low, high], k) => {
    const slack = 1e-12 * (front.spans[k] + Math.abs(front.extents[k][0]));
    return [
      low > -Infinity && ((plan) => objectiveOf(k, plan) - low + slack),
      high < Infinity && ((plan) => high - objectiveOf(k, plan) + slack),
    ].filter(Boolean);
  });
  const parts = front.cells.map((cell) => rooms.reduce(clipped, cornersOf(cell)));
  // A corner alone is a point, or an open end, which another plan beats.
  return parts.filter((part) => part.length && Math.max(...centreOf(part).weights) < WHOLE);
}

function centreOf(part) {
  return mixed(part, part.map(() => 1 / part.length));
}

function blendsThatPass() {
  state.parts.centres ??= state.parts.map(centreOf);
  return state.parts.centres;
}

// A point's row if the blend is all of that point, and nothing if it is all of a piece's end.
function asPlan(blend) {
  const row = blend.cell.rows[blend.weights.findIndex((weight) => weight >= WHOLE)];
  return row === undefined ? blend : row < front.count ? row : undefined;
}

function trianglesOf(part) {
  return part.slice(2).map((corner, i) => [part[0], part[i + 1], corner]);
}

// The triangles of the parts, cut finer so that a click finds a mesh point close by.
function meshOf(parts) {
  const triangles = parts.flatMap(trianglesOf);
  const finest = Math.floor(Math.sqrt(30000 / triangles.length)) || 1;
  const mesh = { blends: [], i: [], j: [], k: [] };
  for (const corners of triangles) {
    const longest = Math.max(...corners.map((c, i) => distance(c, corners[(i + 1) % 3])));
    const n = Math.min(Math.max(Math.ceil(40 * longest), 3), finest);
    const first = mesh.blends.length;
    const at = (a, b) => first + (a * (a + 1)) / 2 + b;
    const add = (...points) => points.forEach((point, side) => mesh["ijk"[side]].push(point));
    for (let a = 0; a <= n; a++) {
      for (let b = 0; b <= a; b++) {
        mesh.blends.push(mixed(corners, [1 - a / n, (a - b) / n, b / n]));
        if (a < n) add(at(a, b), at(a + 1, b), at(a + 1, b + 1));
        if (a < n && b < a) add(at(a, b), at(a + 1, b + 1), at(a, b + 1));
      }
    }
  }
  return mesh;
}

// The blend at a place in a flat picture: inside a face, or within `reach` of a segment.
function blendAt([x, y], place, reach) {
  let nearest;
  for (const part of state.parts) {
    for (const corners of trianglesOf(part)) {
      const [a, b, c] = corners.map(place).map(([px, py]) => [px - x, py - y]);
      const areas = [[b, c], [c, a], [a, b]].map(([p, q]) => p[0] * q[1] - p[1] * q[0]);
      const shares = areas.map((area) => area / (areas[0] + areas[1] + areas[2]));
      if (shares.every((share) => share >= 0 && share <= 1)) return asPlan(mixed(corners, shares));
    }
    part.forEach((start, i) => {
      const end = part[(i + 1) % part.length];
      const [[ax, ay], [bx, by]] = [place(start), place(end)];
      const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
      const share = Math.min(Math.max(along || 0, 0), 1);
      const away = Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y);
      if (away < reach) [reach, nearest] = [away, mixed([start, end], [1 - share, share])];
    });
  }
  return nearest && asPlan(nearest);
}

function recipeOf({ cell, weights }) {
  if (cell.rows[0] >= front.count) return "A blend of two plans with the same integer decisions.";
  const shares = cell.rows.flatMap((row, i) =>
    weights[i] > 1 - WHOLE ? [`${roughly(100 * weights[i])}% of point ${row}`] : [],
  );
  return `A blend: ${inWords(shares)}.`;
}
