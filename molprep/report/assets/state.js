// The result, what the reader has filtered and chosen, and the ways to show a value.
// A point is known by its row, which is its id less one.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { quantities, origins, styles, colours } = data;
// The objectives come first, and then the tracked quantities, whose sign is 0.
const objectives = quantities.filter(({ sign }) => sign);
// An objective is filtered on its worse side, and a tracked quantity on both.
const bounds = quantities.flatMap(({ sign }, column) => (sign ? [sign] : [-1, 1]).map((side) => ({ column, side })));
const allRows = origins.map((_, row) => row);
const values = unpack(data.values, Float64Array);
const weights = unpack(data.weights, Float64Array);
const LETTERS = ["A", "B"];

const state = {
  limits: bounds.map(() => null),
  colour: data.colour ?? 0,
  kept: allRows,
  dropped: [],
  chosen: [],
  comparing: false,
};
const listeners = { filter: [], choose: [], hover: [] };

function unpack(text, ArrayType) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new ArrayType(bytes.buffer);
}

function on(event, listener) {
  listeners[event].push(listener);
}

function announce(event, detail) {
  for (const listener of listeners[event]) listener(detail);
}

function valueAt(row, column) {
  return values[row * quantities.length + column];
}

function spanOf(column) {
  return quantities[column].high - quantities[column].low;
}

function setLimits(limits) {
  const within = (row) =>
    limits.every((limit, index) => {
      if (limit === null) return true;
      const { column, side } = bounds[index];
      const noise = 1e-9 * spanOf(column) + 1e-12 * Math.abs(limit);
      return side * (valueAt(row, column) - limit) <= noise;
    });
  Object.assign(state, { limits, kept: [], dropped: [] });
  for (const row of allRows) (within(row) ? state.kept : state.dropped).push(row);
  announce("filter");
}

function choose(row, asSecond) {
  const first = state.chosen[0];
  state.comparing = first !== undefined && (state.comparing || asSecond);
  state.chosen = state.comparing && row !== first ? [first, row] : [row];
  announce("choose", row);
}

// Text always goes in as text nodes, so that no name is ever read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function hint(text) {
  return element("div", { className: "hint" }, text);
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function showNumber(value, digits = 6) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  const extreme = size < 1e-4 || size >= 1e12;
  const text = extreme
    ? value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e")
    : value.toLocaleString("en", { maximumSignificantDigits: Math.max(digits, Math.ceil(Math.log10(size))) });
  return text.replace("-", "−");
}

// All values of an objective get the same decimals, so that a column of them lines up.
const valueFormats = quantities.map(({ low }, column) => {
  const span = spanOf(column);
  if (span === 0) return (value) => showNumber(Math.abs(value) < 1e-9 && low === 0 ? 0 : value);
  const decimals = Math.max(0, 3 - Math.floor(Math.log10(span)));
  if (decimals > 9 || span > 1e12) return (value) => showNumber(value);
  const format = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return (value) => format.format(Math.abs(value) < 0.5 * 10 ** -decimals ? 0 : value).replace("-", "−");
});

function showValue(value, column) {
  return valueFormats[column](value);
}

// Let the pointer hover over and choose the row that `rowAt` finds at a place in `surface`.
function followPointer(surface, rowAt) {
  const tooltip = byId("tooltip");
  let pressed = null;
  const find = (event) => {
    const box = surface.getBoundingClientRect();
    return rowAt(event.clientX - box.left, event.clientY - box.top, event.pointerType === "touch" ? 24 : 12);
  };
  const hover = (row, event) => {
    tooltip.hidden = row === null;
    surface.classList.toggle("pointing", row !== null);
    announce("hover", row);
    if (row === null) return;
    const lines = quantities.map(({ name, unit }, column) =>
      element("div", {}, `${name}: ${showValue(valueAt(row, column), column)} ${unit}`),
    );
    tooltip.replaceChildren(element("strong", {}, `Point ${row + 1}`), ...lines);
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20))}px`;
    tooltip.style.top = `${Math.max(0, Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight))}px`;
  };
  surface.addEventListener("pointermove", (event) => hover(event.buttons ? null : find(event), event));
  surface.addEventListener("pointerleave", () => hover(null));
  surface.addEventListener("pointerdown", (event) => (pressed = event.button === 0 ? event : null), true);
  // While the button is down, plotly covers the plot with an element that lies outside it.
  addEventListener("pointerup", (event) => {
    const still = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 5;
    const row = still ? find(event) : null;
    pressed = null;
    if (row !== null) choose(row, event.shiftKey);
  });
}

function nearestRow(distanceTo, reach) {
  let nearest = null;
  for (const row of state.kept) {
    const distance = distanceTo(row);
    if (distance < reach) [nearest, reach] = [row, distance];
  }
  return nearest;
}
