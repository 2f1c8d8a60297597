// The scatter plot: flat for two chosen objectives, and rotatable for three.

const MOST_SVG_POINTS = 2000;
const DOT = { symbol: "circle", key: "●" };
const MARKS = { lattice: DOT, unproven: DOT, dominated: DOT, unattainable: { symbol: "x", key: "✖" } };

function setUpScatter() {
  const plot = byId("scatter");
  const home = {
    name: "Reset view",
    icon: Plotly.Icons.home,
    click: () => Plotly.relayout(plot, "scene.camera", homeCamera(state.axes)),
  };
  const draw = async () => {
    const columns = state.axes;
    // Plotly does not record a rotation made by touch, so the view is carried over here.
    const camera = plot.layout?.uirevision === columns.join() ? plot._fullLayout.scene?._scene.getCamera() : null;
    const flatType = hasWebGl && allRows.length > MOST_SVG_POINTS ? "scattergl" : "scatter";
    const type = columns.length === 3 ? "scatter3d" : flatType;
    const traces = [...faceTraces(columns, type), ...overlayTraces(columns, type), ...pointTraces(columns, type)];
    const config = { displaylogo: false, responsive: true, scrollZoom: false, showTips: false, typesetMath: false };
    const zoom = columns.length === 3 ? ["zoom3d", "pan3d", "tableRotation", home] : ["resetScale2d"];
    await Plotly.react(plot, traces, scatterLayout(columns, camera), { ...config, modeBarButtons: [[...zoom, "toImage"]] });
    showLegend(columns);
  };

  if (data.isAlternatives) byId("scatter-title").textContent = "Spread";
  if (telling.length > 2) byId("axes").append(...(hasWebGl ? [0, 1, 2] : [0, 1]).map(axisMenu));
  watch(["limits", "chosen", "axes"], drawnSoon(plot, draw, allRows.length > MOST_SVG_POINTS ? 150 : 15));
  followPointer(plot, (x, y, reach) => {
    const place = plot.layout?.uirevision === state.axes.join() ? screenPlaces(plot, state.axes) : null;
    const distanceTo = (row) => {
      const [pointX, pointY] = place(row);
      return Math.hypot(pointX - x, pointY - y);
    };
    return place && nearestRow(distanceTo, reach);
  });
}

function axisMenu(slot) {
  const options = telling.map((column) => new Option(quantities[column].name, column));
  const select = element("select", { ariaLabel: `${"xyz"[slot]} axis`, autocomplete: "off" }, ...options);
  if (slot === 2) select.append(new Option("none (flat)", ""));
  select.onchange = () => update({ axes: state.axes.toSpliced(slot, 1, ...(select.value ? [Number(select.value)] : [])) });
  watch(["axes"], () => (select.value = state.axes[slot] ?? ""));
  return element("label", {}, element("span", { className: "hint" }, `${"xyz"[slot]} `), select);
}

// Values are drawn divided by the power of ten that the axis's title names.
function coordinates(columns, items, valueOf) {
  const drawn = (value, column) => (value === null ? null : value / quantities[column].factor);
  return Object.fromEntries(columns.map((column, slot) => ["xyz"[slot], items.map((item) => drawn(valueOf(item, column), column))]));
}

function placeOf(row, column) {
  return valueAt(row, column) / quantities[column].factor;
}

// Faces and further results are known only in the objectives.
function inObjectives(columns) {
  return columns.every(isObjective);
}

function overlayTraces(columns, type) {
  const colourOf = (number) => (point) => (passes((column) => point[column]) ? overlayColour(number) : DROPPED_COLOUR);
  return (inObjectives(columns) ? data.overlays : []).map(([, points], number) => ({
    type,
    name: `overlay ${number}`,
    mode: "markers",
    marker: { size: columns.length === 3 ? 3.5 : 7, symbol: "square", color: points.map(colourOf(number)) },
    ...coordinates(columns, points, (point, column) => point[column]),
  }));
}

function overlayColour(number) {
  return colours.overlays[number % colours.overlays.length];
}

function pointTraces(columns, type) {
  const solid = columns.length === 3;
  const size = Math.max(3, Math.min(9, (isNarrow() ? 55 : 110) / Math.sqrt(allRows.length))) * (solid ? 0.55 : 1);
  const trace = (name, rows, marker) => ({ type, name, mode: "markers", marker, ...coordinates(columns, rows, valueAt) });
  const kept = (style) => state.kept.filter((row) => styles[row] === style && !state.chosen.includes(row));
  return [
    trace("dropped", state.dropped, { size: 0.7 * size, color: DROPPED_COLOUR }),
    ...Object.keys(MARKS).map((style) => trace(style, kept(style), { size, color: colours[style], symbol: MARKS[style].symbol })),
    trace("chosen", state.chosen, { size: solid ? 7 : 12, color: state.chosen.map(chosenColour) }),
  ];
}

function faceTraces(columns, type) {
  if (!inObjectives(columns)) return [];
  const cornerValue = (corner, column) => corner && corner[column];
  const polygons = data.faces.filter((face) => face.length > 2);
  const paths = (name, faces, width) => {
    const corners = faces.flatMap((face) => [...face, null]);
    return { type, name, mode: "lines", line: { color: colours.edge, width }, ...coordinates(columns, corners, cornerValue) };
  };
  const lines = [
    paths("edges", polygons.map((face) => [...face, face[0]]), 1),
    paths("curves", data.faces.filter((face) => face.length === 2), columns.length === 3 ? 5 : 2),
  ];
  if (columns.length < 3 || !polygons.length) return lines;
  const mesh = { type: "mesh3d", name: "faces", color: colours.edge, opacity: 0.2, i: [], j: [], k: [] };
  let first = 0;
  for (const polygon of polygons) {
    for (let corner = 2; corner < polygon.length; corner++) {
      mesh.i.push(first);
      mesh.j.push(first + corner - 1);
      mesh.k.push(first + corner);
    }
    first += polygon.length;
  }
  const lighting = { ambient: 1, diffuse: 0, specular: 0 };
  return [{ ...mesh, lighting, ...coordinates(columns, polygons.flat(), cornerValue) }, ...lines];
}

// A chosen point that the limits exclude must not be the boldest mark.
function chosenColour(row) {
  return isWithinLimits(row) ? INK : DROPPED_COLOUR;
}

function chosenLabel(row) {
  const text = state.comparing ? LETTERS[state.chosen.indexOf(row)] : String(row + 1);
  return { text, font: { color: "white", size: 12 }, bgcolor: chosenColour(row), borderpad: 2, showarrow: false, yshift: 19 };
}

function isNarrow() {
  return byId("scatter").clientWidth < 480;
}

// From where all objectives get better, or all get worse, no part of the set hides another.
function homeCamera(columns) {
  const [x, y, z] = columns.map((column) => quantities[column].sign || 1);
  const away = isNarrow() ? 1.42 : 1;
  const eye = { x: 1.5 * away * x * z, y: 1.35 * away * y * z, z: 0.95 * away };
  return { eye, center: { x: 0, y: 0, z: -0.18 }, up: { x: 0, y: 0, z: 1 } };
}

function scatterLayout(columns, camera) {
  const solid = columns.length === 3;
  const narrow = isNarrow();
  const axes = columns.map((column, slot) => {
    const { axisLabel: label, direction, range, factor, ticks, whole } = quantities[column];
    const [tickvals, ticktext] = ticks[narrow ? 0 : 1];
    const name = label.length > 40 ? `${label.slice(0, 39)}…` : label;
    const text = plainTitle(name, solid) + (solid ? "<br>" : ", ") + direction;
    const shared = { title: { text, font: { size: narrow ? 11 : 12 } }, range: range.map((end) => end / factor), zeroline: false };
    const look = { gridcolor: "#e6e9ed", showline: true, linecolor: "#8a939d", tickfont: { size: narrow ? 10 : 11 } };
    const own = solid ? { tickvals: tickvals.map((value) => value / factor), ticktext, showspikes: false } : { automargin: true, ticks: "outside" };
    const counting = whole && factor === 1 && spanOf(column) < 8 ? { tickmode: "linear", tick0: 0, dtick: 1 } : {};
    return [`${"xyz"[slot]}axis`, { ...shared, ...look, ...own, ...counting, exponentformat: "none", separatethousands: true }];
  });
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, color: INK },
    showlegend: false,
    hovermode: false,
    uirevision: columns.join(),
  };
  const annotations = state.chosen.map((row) => ({
    ...Object.fromEntries(columns.map((column, axis) => ["xyz"[axis], placeOf(row, column)])),
    ...chosenLabel(row),
  }));
  if (!solid) {
    // A finger on the plot should scroll the page, not draw a box to zoom into.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    return { ...layout, ...Object.fromEntries(axes), annotations, dragmode, margin: { l: 60, r: 12, t: 24, b: 48 } };
  }
  const scene = { ...Object.fromEntries(axes), annotations, aspectmode: "cube", hovermode: false, camera: camera ?? homeCamera(columns) };
  return { ...layout, scene, margin: { l: 0, r: 0, t: 0, b: 0 } };
}

// Plotly's own picking hits the faces before the points, and misses taps. So points are placed on
// the screen here, with the transforms that plotly drew them by.
function screenPlaces(plot, columns) {
  const layout = plot._fullLayout;
  if (columns.length === 2) {
    const axes = [layout.xaxis, layout.yaxis];
    return (row) => axes.map((axis, slot) => axis._offset + axis.l2p(placeOf(row, columns[slot])));
  }
  const { glplot, dataScale } = layout.scene._scene;
  if (!glplot) return null;
  const { model, view, projection } = glplot.cameraParams;
  const times = (v, m) => [0, 1, 2, 3].map((i) => m[i] * v[0] + m[4 + i] * v[1] + m[8 + i] * v[2] + m[12 + i] * v[3]);
  return (row) => {
    const point = [...columns.map((column, slot) => placeOf(row, column) * dataScale[slot]), 1];
    const [x, y, , w] = [model, view, projection].reduce(times, point);
    return [(layout.width * (1 + x / w)) / 2, (layout.height * (1 - y / w)) / 2];
  };
}

function showLegend(columns) {
  const [solid, whole] = [columns.length === 3, inObjectives(columns)];
  const hasSurface = whole && data.faces.some((face) => face.length > 2);
  const hasCurve = whole && data.faces.some((face) => face.length === 2);
  const entries = [
    ...Object.keys(MARKS).map((style) => [MARKS[style].key, colours[style], data.styleLabels[style], styles.includes(style)]),
    ...data.overlays.map(([label], number) => ["■", overlayColour(number), label, whole]),
    ["●", DROPPED_COLOUR, "filtered out", state.dropped.length],
    ["△", colours.edge, data.surface, hasSurface],
    ["━", colours.edge, data.curve, hasCurve && !(hasSurface && data.curve === data.surface)],
  ];
  const keys = entries
    .filter((entry) => entry[3])
    .map(([mark, colour, text]) => element("span", {}, element("span", { style: `color: ${colour}` }, mark), ` ${text}`));
  byId("legend").replaceChildren(...keys, solid ? "Drag to rotate." : "");
}
