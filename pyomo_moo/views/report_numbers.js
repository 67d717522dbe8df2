// Numbers as text: with thousands separators, and the same decimals for all of a kind.
const numberFormats = new Map();

function fixed(value, decimals) {
  if (!numberFormats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    numberFormats.set(decimals, new Intl.NumberFormat("en-US", digits));
  }
  return numberFormats.get(decimals).format(value).replace(/^-(?=[0.]*$)/, "");
}

function exponentOf(value) {
  return Math.floor(Math.log10(value));
}

function isPlain(size) {
  return size === 0 || (size >= 1e-5 && size < 1e15);
}

// Shows `digits` of `spread`, or fewer if that still gives all the `values` exactly.
function formatter(values, spread, digits) {
  const known = values.filter(Number.isFinite);
  const size = known.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || spread;
  const place = exponentOf(spread > 1e-12 * size ? spread : size || 1);
  let decimals = Math.min(Math.max(digits - 1 - place, 0), 20);
  const noise = 10 ** -decimals / 20;
  const spare = (value) => Math.abs(value - Number(value.toFixed(decimals - 1))) < noise;
  while (decimals && known.length && known.every(spare)) decimals--;
  return (value) => {
    if (!Number.isFinite(value)) return "unknown";
    if (isPlain(size)) return fixed(value, decimals);
    return value ? value.toExponential(digits - 1 + exponentOf(size) - place) : "0";
  };
}

// For a number on its own.
function roughly(value, digits = 3) {
  return formatter([value], Math.abs(value), digits)(value);
}

// A difference that the decimals would hide gets its own.
function signed(value, format) {
  const text = /[1-9]/.test(format(value)) || !value ? format(value) : roughly(value, 2);
  return (value > 0 ? "+" : "") + text;
}
