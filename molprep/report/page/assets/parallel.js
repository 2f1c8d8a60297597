// Parallel coordinates, with the best value at the top of every axis. They are drawn on a canvas
// because plotly's cannot be clicked and need WebGL. A second canvas holds what changes often.

const SEGMENTS_PER_FRAME = 1500;
const MOST_DASHED_LINES = 500;
// Alternatives differ in their tracked quantities, whose axes then span all that the limits allow.
const parallelColumns = data.isAlternatives ? telling : varyingObjectives;

function setUpParallel() {
  const surface = byId("parallel-lines");
  const [lines, marks] = [...surface.children].map((canvas) => canvas.getContext("2d"));
  const p = parallelColumns.length;
  const ends = quantities.map(({ sign, low, high }) => (sign > 0 ? [low, high] : [high, low]));
  // A stride that shares no factor with the count mixes the rows, so a half-drawn plot is a fair sample.
  const mixed = (rows) => rows.map((_, index) => rows[(index * 1000003) % rows.length]);
  let [width, height, frame] = [0, 0, null];

  const xOf = (column) => (width * (parallelColumns.indexOf(column) + 0.5)) / p;
  const yOf = (value, column) => {
    const [best, worst] = ends[column];
    return 6 + (height - 12) * (best === worst ? 0.5 : Math.min(1, Math.max(0, (value - best) / (worst - best))));
  };
  const stroke = (context, places, style) => {
    Object.assign(context, style);
    context.beginPath();
    for (const [x, y] of places) context.lineTo(x, y);
    context.stroke();
  };
  const placesOf = (row) => parallelColumns.map((column) => [xOf(column), yOf(valueAt(row, column), column)]);

  const drawLines = () => {
    cancelAnimationFrame(frame);
    lines.clearRect(0, 0, width, height);
    const [kept, dropped] = [mixed(state.kept), mixed(state.dropped)];
    const queue = [...kept, ...dropped];
    const alpha = (rows) => Math.max(0.05, Math.min(0.9, 5.5 / Math.sqrt(rows.length)));
    const perFrame = Math.ceil(SEGMENTS_PER_FRAME / p);
    const drawFrom = (start) => {
      for (let index = start; index < Math.min(start + perFrame, queue.length); index++) {
        const [row, isKept] = [queue[index], index < kept.length];
        lines.setLineDash(isKept && styles[row] !== "lattice" && kept.length < MOST_DASHED_LINES ? [6, 2] : []);
        stroke(lines, placesOf(row), {
          strokeStyle: isKept ? shadeOf(row) : DROPPED_COLOUR,
          globalAlpha: isKept ? alpha(kept) : 0.7 * alpha(allRows),
          globalCompositeOperation: isKept ? "source-over" : "destination-over",
        });
      }
      if (start + perFrame < queue.length) frame = requestAnimationFrame(() => drawFrom(start + perFrame));
    };
    frame = requestAnimationFrame(() => drawFrom(0));
  };

  const drawMarks = (hovered = null) => {
    marks.clearRect(0, 0, width, height);
    for (const x of parallelColumns.map(xOf)) stroke(marks, [[x, 6], [x, height - 6]], { strokeStyle: INK, lineWidth: 1 });
    bounds.forEach(({ column }, index) => {
      if (state.limits[index] === null || !parallelColumns.includes(column)) return;
      const [x, y] = [xOf(column), yOf(state.limits[index], column)];
      stroke(marks, [[x - 9, y], [x + 9, y]], { lineWidth: 3 });
    });
    for (const row of new Set([...state.chosen, hovered ?? []].flat())) {
      const [places, slot] = [placesOf(row), state.chosen.indexOf(row)];
      stroke(marks, places, { strokeStyle: "white", lineWidth: 6, lineJoin: "round" });
      marks.setLineDash(slot === 1 ? [7, 4] : []);
      stroke(marks, places, { strokeStyle: slot < 0 ? shadeOf(row) : chosenColour(row), lineWidth: 2.5 });
      marks.setLineDash([]);
      Object.assign(marks, { font: "bold 12px sans-serif", textAlign: "right", textBaseline: "middle", fillStyle: INK });
      const [x, y] = places[0];
      if (slot >= 0) marks.fillText(state.comparing ? LETTERS[slot] : row + 1, x - 11 - 12 * slot, y);
    }
  };

  if (data.isAlternatives) {
    byId("parallel-title").textContent = "Ranges";
    byId("parallel-hint").textContent = "One line for each plan. The top of an axis is the best of an objective, or the most of a quantity.";
  }
  const doubt = data.isEvaluation ? "dominated or unattainable" : "not proven";
  if (styles.some((style) => style !== "lattice") && allRows.length < MOST_DASHED_LINES) byId("parallel-hint").append(` A dashed line is ${doubt}.`);
  // The widest number sets the room of an axis. Beyond that, the plot scrolls.
  const widest = Math.max(...parallelColumns.flatMap((column) => ends[column].map((end) => showValue(end, column).length)));
  byId("parallel").style.minWidth = `${p * Math.min(90, Math.max(48, 8 * widest + 6))}px`;
  parallelColumns.forEach((column) => {
    const { label, direction, sign } = quantities[column];
    byId("parallel-best").append(element("div", {}, showValue(ends[column][0], column)));
    byId("parallel-worst").append(element("div", {}, showValue(ends[column][1], column)));
    byId("parallel-names").append(element("div", {}, label, sign ? hint(direction) : ""));
  });
  new ResizeObserver(() => {
    [width, height] = [surface.clientWidth, surface.clientHeight];
    byId("parallel").classList.toggle("tight", width / p < 76);
    for (const context of [lines, marks]) {
      Object.assign(context.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
      context.scale(devicePixelRatio, devicePixelRatio);
    }
    drawLines();
    drawMarks();
  }).observe(surface);
  setUpShading();
  watch(["limits", "colour"], drawLines);
  watch(["limits", "chosen"], drawMarks);
  hoverListeners.push(drawMarks);
  followPointer(surface, (x, y, reach) => {
    const along = (x * p) / width - 0.5;
    if (along < -0.1 || along > p - 0.9) return null;
    const left = Math.min(p - 2, Math.max(0, Math.floor(along)));
    return nearestRow((row) => {
      const [from, to] = parallelColumns.slice(left, left + 2).map((column) => yOf(valueAt(row, column), column));
      return Math.abs(from + (to - from) * (along - left) - y);
    }, reach);
  });
}

function setUpShading() {
  bindMenu(byId("colour"), "colour", telling);
  byId("ramp").style.background = `linear-gradient(to right, ${colours.ramp})`;
  watch(["colour"], () => {
    for (const end of ["low", "high"]) byId(`ramp-${end}`).textContent = showValue(quantities[state.colour][end], state.colour);
  });
}

function shadeOf(row) {
  const { ramp } = colours;
  const along = (ramp.length - 1) * ((valueAt(row, state.colour) - quantities[state.colour].low) / (spanOf(state.colour) || Infinity));
  const left = Math.max(0, Math.min(ramp.length - 2, Math.floor(along)));
  const channel = (start) => {
    const [from, to] = [ramp[left], ramp[left + 1]].map((hex) => parseInt(hex.slice(start, start + 2), 16));
    return Math.round(from + (to - from) * (along - left));
  };
  return `rgb(${[1, 3, 5].map(channel)})`;
}
