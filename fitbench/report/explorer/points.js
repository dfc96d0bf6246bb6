// The points, and what can be said of each. A point is its index; a missing number is NaN.
const content = JSON.parse(document.getElementById("explorer-points").textContent);
const count = content.set.length;
const absent = new Float64Array(count).fill(NaN);
const numbers = Object.fromEntries(
  Object.entries(content.numbers).map(([name, values]) => [name, Float64Array.from(values, (x) => x ?? NaN)]),
);
const column = (name) => numbers[name] ?? absent;
const text = (name, i) => content.texts[name]?.texts[content.texts[name].codes[i]] ?? "";
const setOf = (i) => content.sets[content.set[i]];
const scatters = new Map(content.scatters);
// The other equation that is chosen: its deviations, or with "_p" those in pressure.
const ofOther = (suffix = "") => column(`other${document.querySelector('.explorer [name="which"]').value}${suffix}`);
const ofProperty = content.properties.map(() => []);
for (let i = 0; i < count; i++) ofProperty[setOf(i).property].push(i);

const rounded = (x, digits) => String(Number(x.toPrecision(digits))).replace("-", "−");
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

function quantile(values, share) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return sorted[Math.floor(share * (sorted.length - 1))] ?? NaN;
}

// What the vertical axis can show: a point's height, the half-width of its band, and the other equation's height.
function ordinates(property) {
  const { deviation, deviation_p, value, calculated } = numbers;
  const [band, other, none] = [column("band"), ofOther(), () => NaN];
  const otherInPressure = ofOther("_p");
  const perPercent = (i) => (deviation[i] ? (value[i] - calculated[i]) / deviation[i] : value[i] / 100);
  const found = {
    deviation: { label: "Deviation / %", y: (i) => deviation[i], band: (i) => band[i], other: (i) => deviation[i] - other[i] },
    difference: {
      label: property.unit ? `Difference / (${property.unit})` : "Difference",
      y: (i) => value[i] - calculated[i],
      band: (i) => Math.abs(band[i] * perPercent(i)),
      other: (i) => (deviation[i] - other[i]) * perPercent(i),
    },
    pressure: {
      label: "Deviation in pressure / %",
      y: (i) => deviation_p[i],
      band: (i) => Math.abs((band[i] * deviation_p[i]) / deviation[i]),
      other: (i) => deviation_p[i] - otherInPressure[i],
    },
    held: { label: "Deviation in CV by set / %", y: (i) => column("deviation_by_dataset")[i], band: none, other: none },
    other: { label: "Deviation from the other equation / %", y: (i) => other[i], band: none, other: none },
  };
  const own = ofProperty[content.properties.indexOf(property)];
  return Object.fromEntries(Object.entries(found).filter(([, axis]) => own.some((i) => Number.isFinite(axis.y(i)))));
}

function description(i) {
  const set = setOf(i);
  const shown = (name, digits, unit) => (Number.isFinite(column(name)[i]) ? rounded(column(name)[i], digits) + unit : "");
  const joined = (...parts) => parts.filter(Boolean).join(", ");
  const labelled = (label, amount) => amount && `${label} ${amount}`;
  const [unit, file] = [` ${content.properties[set.property].unit}`.trimEnd(), text("file", i)];
  const row = /\.(xml|json)$/i.test(file) ? "row" : "line";
  const state = ["T", "p", "rho", "z"].map((name) => labelled(`${name.replace("rho", "ρ")} =`, shown(name, 7, content.units[name] ?? "")));
  const others = content.others.map((name, n) => labelled(name, shown(`other${n}`, 3, " %")));
  return [
    ["Source", joined(set.source, text("kind", i) !== "measured" && text("kind", i))],
    ["Data set", joined(set.name, scatters.get(set.name))],
    ["File", file && joined(file, labelled(row, shown("line", 9, "")))],
    ["State", joined(...state, text("phase", i) || text("region", i))],
    ["Value", joined(shown("value", 7, unit), labelled("equation", shown("calculated", 7, unit)))],
    ["Deviation", joined(shown("deviation", 3, " %"), labelled("in CV by set", shown("deviation_by_dataset", 3, " %")), ...others)],
    ["Uncertainty", joined(labelled("stated for the value", shown("stated", 2, " %")) || "none stated", labelled("assigned by the fit", shown("sigma", 2, " %")), labelled("band", shown("band", 2, " %")))],
    ["Weight", shown("weight", 2, "") || (content.texts.use && text("use", i) !== "fitted" ? "0" : "")],
    ["Use", joined(text("use", i), text("reason", i) || text("problem", i))],
  ].filter(([, words]) => words);
}
