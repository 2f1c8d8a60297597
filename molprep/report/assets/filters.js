// Sliders for the acceptable values of each quantity, and the command that solves within them.

function setUpFilters() {
  byId("filters").append(...quantities.map(filterControl));
  byId("reset").onclick = () => setLimits(bounds.map(() => null));
  byId("copy").onclick = copyCommand;
  on("filter", () => {
    const filtered = state.limits.some((limit) => limit !== null);
    byId("reset").disabled = !filtered;
    byId("count").textContent = `${state.kept.length.toLocaleString("en")} of ${counted(allRows.length, "point")}`;
    showCommand(filtered);
  });
}

function filterControl({ label, low, high }, column) {
  const name = element("div", { className: "name" }, label);
  if (low === high) return element("div", { className: "filter" }, name, hint(`Always ${showValue(low, column)}`));
  const controls = bounds.flatMap((bound, index) => (bound.column === column ? [boundControl(bound, index)] : []));
  const ends = [low, high].map((end) => element("span", {}, showValue(end, column)));
  return element("div", { className: "filter" }, name, ...controls, element("div", { className: "ends hint" }, ...ends));
}

function boundControl({ column, side }, index) {
  const { label, low, high } = quantities[column];
  // The slider moves in round steps, so that a limit is a number that someone might type.
  const step = 10 ** Math.floor(Math.log10((high - low) / 100));
  const first = Math.floor(low / step + 1e-6);
  const steps = Math.ceil(high / step - 1e-6) - first;
  const open = side > 0 ? steps : 0;
  const valueOf = (position) => Number(((first + position) * step).toPrecision(15));

  const words = side > 0 ? "at most" : "at least";
  const slider = element("input", { type: "range", min: 0, max: steps, ariaLabel: `${label} ${words}` });
  const field = element("input", { type: "number", step: "any", placeholder: "any", ariaLabel: slider.ariaLabel });
  const control = element("div", { className: side > 0 ? "cap" : "floor" }, element("label", {}, words, field), slider);

  const setLimit = (limit) => setLimits(state.limits.with(index, limit));
  slider.oninput = () => {
    field.blur();
    setLimit(slider.valueAsNumber === open ? null : valueOf(slider.valueAsNumber));
  };
  field.oninput = () => setLimit(Number.isFinite(field.valueAsNumber) ? field.valueAsNumber : null);
  on("filter", () => {
    const limit = state.limits[index];
    slider.value = limit === null ? open : Math.round(limit / step - first);
    slider.ariaValueText = limit ?? "any";
    slider.style.setProperty("--at", `${(100 * slider.valueAsNumber) / steps}%`);
    if (document.activeElement !== field) field.value = limit ?? "";
    control.classList.toggle("active", limit !== null);
  });
  return control;
}

function showCommand(filtered) {
  const limits = objectives.flatMap(({ sign, earlierLimit, limitWords: [before, after] }, column) => {
    const given = [state.limits[column], earlierLimit].filter((limit) => limit !== null);
    return given.length ? [before + (sign > 0 ? Math.min : Math.max)(...given) + after] : [];
  });
  const command = [data.command, ...limits, "-o closer.json --plot closer.html"].join(" ");
  // A line that broke after a hyphen would read as another command.
  const pieces = command.split(/(?<= )(?=-)/).map((piece) => element("span", {}, piece));
  byId("command").replaceChildren(...pieces);
  byId("command-hint").textContent = [
    filtered
      ? "This command spreads new points over the filtered region alone."
      : "Set a filter, and this command spreads new points over that region alone.",
    state.limits.slice(objectives.length).some((limit) => limit !== null) ? "It cannot limit a tracked quantity." : "",
    data.hasInstance ? "Run it in the folder of the first run." : "Put the name of your file in place of INSTANCE.",
  ].join(" ");
  byId("copy").textContent = "Copy";
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    byId("copy").textContent = "Now press Ctrl-C";
  }
}
