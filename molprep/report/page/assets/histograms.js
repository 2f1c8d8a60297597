// A treatment's dose-volume histograms: the chosen plans, over the band of those within the limits.

function setUpHistograms() {
  const plot = byId("histograms");
  const { doses, marks } = data.histograms;
  const structures = data.histograms.structures.map((each) => ({ ...each, volumes: unpack(each.volumes, Float32Array) }));
  const curveOf = ({ volumes }, row) => Array.from(volumes.subarray(row * doses.length, (row + 1) * doses.length));

  const tracesOf = (structure) => {
    const { name, colour } = structure;
    const curves = state.kept.map((row) => curveOf(structure, row));
    const edge = (pick) => doses.map((_, step) => curves.reduce((most, curve) => pick(most, curve[step]), curves[0]?.[step]));
    const trace = { type: "scatter", mode: "lines", x: doses, line: { width: 0 } };
    const chosen = state.chosen.map((row, place) => ({
      ...trace,
      name: `${name} of plan ${row + 1}`,
      y: curveOf(structure, row),
      line: { color: colour, width: 2.5, dash: place ? "dash" : "solid" },
    }));
    return [{ ...trace, y: edge(Math.min) }, { ...trace, y: edge(Math.max), fill: "tonexty", fillcolor: `${colour}33` }, ...chosen];
  };
  const goals = {
    type: "scatter",
    name: "goals",
    mode: "markers",
    cliponaxis: false,
    x: marks.map(({ dose }) => dose),
    y: marks.map(({ volume }) => volume),
    marker: {
      size: 12,
      symbol: marks.map(({ isCap }) => (isCap ? "triangle-down" : "triangle-up")),
      color: marks.map(({ colour }) => colour),
      line: { color: INK, width: 1 },
    },
  };
  const axis = (text, range) => ({ title: { text, font: { size: 12 } }, range, gridcolor: "#e6e9ed", automargin: true });
  const draw = () => {
    byId("goals").replaceChildren(...state.chosen.flatMap(goalLines));
    const layout = {
      font: { family: getComputedStyle(document.body).fontFamily, color: INK },
      showlegend: false,
      margin: { l: 50, r: 12, t: 10, b: 44 },
      xaxis: axis("dose (Gy)", [0, Math.max(doses.at(-1), ...goals.x)]),
      yaxis: axis("volume with at least this dose (%)", [0, 102]),
    };
    return Plotly.react(plot, [...structures.flatMap(tracesOf), goals], layout, { staticPlot: true, responsive: true });
  };

  for (const { name, colour } of structures) {
    byId("structures").append(element("span", {}, element("span", { className: "swatch", style: `background: ${colour}` }), name));
  }
  watch(["limits", "chosen"], drawnSoon(plot, draw, 50));
}

function goalLines(row) {
  const { goals, goalsMet } = data.histograms;
  const missed = goals.filter((goal) => !goalsMet[row].includes(goal));
  const verdict = missed.length ? `misses ${missed.join("; ")}` : "meets every goal";
  return goals.length ? [element("div", {}, `Plan ${row + 1} ${verdict}.`)] : [];
}
