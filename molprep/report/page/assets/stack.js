// The tracked quantities of each point within the limits, stacked in the order of one quantity.

const MOST_BARS = 150;
const HATCHES = ["", "/", ".", "x"];

function setUpStack() {
  const plot = byId("stack");
  const tracked = allColumns.slice(objectives.length);
  let rows = [];
  const draw = () => {
    const sorted = state.kept.toSorted((a, b) => valueAt(a, state.along) - valueAt(b, state.along));
    const count = Math.min(sorted.length, MOST_BARS);
    rows = sorted.slice(0, count).map((_, bar) => sorted[Math.round((bar * (sorted.length - 1)) / (count - 1 || 1))]);
    byId("stack-note").textContent = count < sorted.length ? `These are ${count} of the ${counted(sorted.length)}. Filter to see the rest.` : "";
    const config = { staticPlot: true, responsive: true, typesetMath: false };
    return Plotly.react(plot, stackTraces(rows), stackLayout(rows), config);
  };

  byId("layers").append(...tracked.map((column) => layerControl(column, tracked)));
  bindMenu(byId("along"), "along", telling);
  watch(["limits", "chosen", "stack", "along"], drawnSoon(plot, draw, 50));
  followPointer(plot, (x) => {
    const axis = plot._fullLayout?.xaxis;
    return (axis && rows[Math.round(axis.p2l(x - axis._offset))]) ?? null;
  });
}

// A quantity keeps its look whichever others are shown.
function layerLook(column) {
  const place = [...new Set([...OPENING.stack, ...allColumns.slice(objectives.length)])].indexOf(column);
  const { length } = colours.stack;
  return { colour: colours.stack[place % length], hatch: HATCHES[Math.floor(place / length) % HATCHES.length] };
}

function layerControl(column, tracked) {
  const box = element("input", { type: "checkbox", autocomplete: "off" });
  box.onchange = () => update({ stack: tracked.filter((each) => (each === column ? box.checked : state.stack.includes(each))) });
  watch(["stack"], () => (box.checked = state.stack.includes(column)));
  const { colour, hatch } = layerLook(column);
  const swatch = element("span", { className: "swatch", style: `background: ${colour}`, ariaHidden: true }, hatch.repeat(2));
  return element("label", {}, box, swatch, quantities[column].name);
}

// Positive values go up from 0 and negative ones down, and then a dot marks each sum.
function stackTraces(rows) {
  const x = rows.map((_, bar) => bar);
  const layers = state.stack.map((column) => {
    const { colour, hatch } = layerLook(column);
    const marker = { color: colour, pattern: { shape: hatch, bgcolor: colour, fgcolor: "white", size: 6 } };
    return { type: "bar", name: `layer ${column}`, x, y: rows.map((row) => valueAt(row, column)), marker };
  });
  const sums = x.map((bar) => layers.reduce((sum, { y }) => sum + y[bar], 0));
  const hasNegatives = layers.some(({ y }) => y.some((value) => value < 0));
  return hasNegatives ? [...layers, { type: "scatter", name: "sum", mode: "markers", x, y: sums, marker: { color: INK, size: 5 } }] : layers;
}

function stackLayout(rows) {
  const every = Math.ceil(rows.length / Math.max(3, byId("stack").clientWidth / 75));
  const tickvals = rows.flatMap((_, bar) => (bar % every ? [] : [bar]));
  const ticktext = tickvals.map((bar) => `${showValue(valueAt(rows[bar], state.along), state.along)}<br>${noun} ${rows[bar] + 1}`);
  const units = [...new Set(state.stack.map((column) => quantities[column].unit))];
  const title = (text) => ({ text: plainTitle(text), font: { size: 12 } });
  const annotations = state.chosen.filter((row) => rows.includes(row)).map((row) => ({
    ...chosenLabel(row),
    x: rows.indexOf(row),
    y: state.stack.reduce((top, column) => top + Math.max(0, valueAt(row, column)), 0),
  }));
  return {
    font: { family: getComputedStyle(document.body).fontFamily, color: INK },
    barmode: "relative",
    bargap: rows.length > 80 ? 0 : 0.15,
    showlegend: false,
    annotations,
    margin: { l: 60, r: 12, t: 30, b: 48 },
    xaxis: { title: title(quantities[state.along].label), tickvals, ticktext, automargin: true, zeroline: false, showgrid: false },
    yaxis: { title: title(units.length > 1 ? "unlike units, added up" : units[0] ?? ""), automargin: true, gridcolor: "#e6e9ed", separatethousands: true },
  };
}
