// The command that solves again: within the limits, near the chosen point, and into files of its own.

function setUpCloser() {
  byId("copy").onclick = copyCommand;
  watch(["limits", "chosen"], showCommand);
}

function showCommand() {
  const { words, start, points, hasInstance, lacksFolders, lacksSolverOptions, holdsSolutions, seed } = data.closer;
  const centre = start && state.chosen.length === 1 && state.kept.includes(state.chosen[0]) && isAttainable(state.chosen[0]) ? state.chosen[0] + 1 : null;
  // Without their solutions, the points outside the limits are counted until they have been checked.
  const stay = !start ? 0 : holdsSolutions ? state.kept.length : allRows.length;
  const asked = [words, start, centre && `--around ${centre}`, `--points ${stay + points}`, ...bounds.map(limitWords)];
  const command = asked.filter(Boolean).join(" ");
  const stem = `closer-${shortHash(seed + command)}`;
  // A line that broke after a hyphen would read as another command.
  const pieces = `${command} -o ${stem}.json --plot ${stem}.html`.split(/(?<= )(?=-)/);
  byId("command").replaceChildren(...pieces.map((piece) => element("span", {}, piece)));
  const isLimited = state.limits.some((limit) => limit !== null);
  const where = centre ? `near ${noun} ${centre}` : isLimited ? "within the filter" : "over the whole set";
  byId("command-hint").textContent = [
    start ? `This command keeps these ${noun}s, and adds more ${where}.` : `This command finds new ${noun}s ${where}.`,
    centre || isLimited ? "" : `Set a filter${start ? ` or choose a ${noun}` : ""} to narrow it.`,
    hasInstance ? "Run it in the folder of the first run." : "Put the name of your file in place of INSTANCE.",
    lacksFolders ? "Put each file's folder before its name." : "",
    lacksSolverOptions ? "Add the first run's solver options, which this page leaves out." : "",
    words.includes(" --distinct PATTERN") ? "Put your variables in place of PATTERN." : "",
  ].join(" ");
  byId("copy").textContent = "Copy";
}

// The tighter of the reader's limit and the run's. A point that passes by its rounded value must stay within it.
function limitWords({ column, side }, index) {
  const { earlier, before, after } = data.closer.bounds[index];
  const own = state.limits[index] === null ? null : Math.max(side * state.limits[index], side * extremeOf(state.kept, column, side));
  const limit = side * Math.min(own ?? Infinity, earlier === null ? Infinity : side * earlier);
  return Number.isFinite(limit) && before + limit + after;
}

// FNV-1a. Another look, or the same look from another result, gets another name.
function shortHash(text) {
  const hash = [...text].reduce((sum, letter) => Math.imul(sum ^ letter.codePointAt(0), 16777619), 2166136261);
  return (hash >>> 8).toString(16).padStart(6, "0");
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
