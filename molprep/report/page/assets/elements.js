// What the views share: elements, and the pointer.

const INK = "#1c2229";
const DROPPED_COLOUR = "#c4cad1";
const Noun = noun[0].toUpperCase() + noun.slice(1);
const hoverListeners = [];

// Text always goes in as text nodes, so that no name is ever read as markup.
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function hint(text) {
  return element("div", { className: "hint" }, text);
}

// Make a menu of some columns that sets one part of the state, and follows it.
function bindMenu(select, key, columns) {
  select.append(...[...new Set([...columns, OPENING[key]])].map((column) => new Option(quantities[column].name, column)));
  select.onchange = () => update({ [key]: Number(select.value) });
  watch([key], () => (select.value = state[key]));
}

// Return a function that draws a plot soon. Thousands of points take longer than a slider's step.
function drawnSoon(plot, draw, milliseconds) {
  let timer = null;
  return () => {
    plot.setAttribute("aria-busy", true);
    clearTimeout(timer);
    timer = setTimeout(async () => {
      timer = null;
      await draw();
      plot.setAttribute("aria-busy", timer !== null);
    }, milliseconds);
  };
}

// Plotly reads tags in a title. It decodes entities in a flat plot, but not in a scene, where an
// invisible character breaks the tag instead.
function plainTitle(text, solid) {
  return solid ? text.replace(/</g, "<\u2060") : text.replace(/&/g, "&amp;").replace(/</g, "&lt;");
}

function hoverOver(row) {
  for (const listener of hoverListeners) listener(row);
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
    hoverOver(row);
    if (row === null) return;
    const lines = telling.map((column) => {
      const { name, unit } = quantities[column];
      return element("div", {}, `${name}: ${showValue(valueAt(row, column), column)} ${unit}`);
    });
    tooltip.replaceChildren(element("strong", {}, `${Noun} ${row + 1}`), ...lines);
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
