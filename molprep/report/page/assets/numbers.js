// Numbers as the reader sees them, and as the reader types them.

function counted(count, word = noun) {
  return `${count.toLocaleString("en")} ${word}${count === 1 ? "" : "s"}`;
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

// A bound must not shrink by being rounded.
function showBound(value) {
  const step = 10 ** (Math.floor(Math.log10(value)) - 2);
  return value > 0 ? showNumber(Math.ceil(value / step - 1e-6) * step, 3) : "0";
}

// All values of a quantity get the same decimals, so that a column of them lines up.
const valueFormats = quantities.map(({ low, whole }, column) => {
  const span = spanOf(column);
  if (span === 0) return (value) => showNumber(Math.abs(value) < 1e-9 && low === 0 ? 0 : value);
  const decimals = whole ? 0 : Math.max(0, 3 - Math.floor(Math.log10(span)));
  if (decimals > 9 || span > 1e12) return (value) => showNumber(value);
  const format = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return (value) => format.format(Math.abs(value) < 0.5 * 10 ** -decimals ? 0 : value).replace("-", "−");
});

function showValue(value, column) {
  return valueFormats[column](value);
}

function asShown(value, column) {
  return Number(showValue(value, column).replaceAll(",", "").replace("−", "-"));
}

// Return the number in some text, or NaN. A comma groups thousands where it can, as the page writes them,
// and is otherwise a decimal comma.
function readNumber(text) {
  let digits = text.replace(/(?<=\d)[\s'_](?=\d{3})/g, "").replace(/[−–]/g, "-").trim();
  if (/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits)) digits = digits.replaceAll(",", "");
  else if (/^[+-]?[1-9]\d{0,2}(\.\d{3})+,\d*$/.test(digits)) digits = digits.replaceAll(".", "");
  digits = digits.replace(",", ".");
  const number = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(digits) ? Number(digits) : NaN;
  return Number.isFinite(number) ? number : NaN;
}

// Return the limit that some text sets, null for none, and what the reader must be told of it.
function readLimit(typed, column) {
  const { unit, sign } = quantities[column];
  let text = typed.trim();
  if (!text) return { limit: null, message: "" };
  // Where the unit is %, a percentage is a value.
  const isPercentage = unit === "%" && text.endsWith("%");
  if (unit && text.toLowerCase().endsWith(unit.toLowerCase())) text = text.slice(0, -unit.length).trim();
  const isShare = text.endsWith("%");
  const number = readNumber(isShare ? text.slice(0, -1) : text);
  if (Number.isNaN(number) || (isShare && (!sign || number < 0))) {
    const forms = `a number${unit ? ` of ${unit}` : ""}${sign && unit !== "%" ? ", or 5% for that far from the best" : ""}`;
    return { limit: null, message: `No limit applies. Type ${forms}.` };
  }
  if (isPercentage) return { limit: number, message: `Read as the value ${number} %.` };
  if (!isShare) return { limit: number, message: text.includes(",") ? `Read as ${number}.` : "" };
  const best = extremeOf(allRows, column, -sign);
  const limit = Number((best + (sign * Math.abs(best) * number) / 100).toPrecision(12));
  return { limit, message: `${number}% from the best is ${showNumber(limit)} ${unit}`.trim() + "." };
}
