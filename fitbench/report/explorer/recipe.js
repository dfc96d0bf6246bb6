// A selection as [[select]] tables that name those points and no others.
const MARGIN = 2e-8; // relative: states come with nine digits

function tomlText(words) {
  const escape = (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(words.toWellFormed?.() ?? words).replace(/[\u007f-\u009f\u2028\u2029]/g, escape);
}

function groupedBy(points, key) {
  const groups = new Map();
  for (const i of points) groups.has(key(i)) ? groups.get(key(i)).push(i) : groups.set(key(i), [i]);
  return groups;
}

// The blocks of a ThermoML paper repeat their row numbers, so some points need their state too.
const namedStates = (i) => (numbers.p_given[i] ? ["T", "p"] : ["T"]);
const atStateOf = (i, j) => namedStates(i).every((name) => Math.abs(numbers[name][j] / numbers[name][i] - 1) <= MARGIN);

function stateRanges(i) {
  const end = (name, side) => `"${Number((numbers[name][i] * (1 + side * MARGIN)).toPrecision(11))}${content.units[name] || "*"}"`;
  return namedStates(i).map((name) => `${name} = [${end(name, -1)}, ${end(name, 1)}]`);
}

function selectTables(selected, treatment) {
  const tables = [];
  const members = groupedBy(ofProperty.flat(), (i) => content.set[i]);
  for (const [number, chosen] of groupedBy([...selected].sort((a, b) => a - b), (i) => content.set[i])) {
    const set = content.sets[number];
    const add = (...lines) => tables.push(["[[select]]", `dataset = ${tomlText(set.pattern)}`, ...lines, treatment].join("\n"));
    if (!set.pattern) {
      tables.push(`# Left out: ${counted(chosen.length, "value")} of the previous equation, which [hold] governs.`);
    } else if (chosen.length === members.get(number).length) {
      add();
    } else {
      const byLine = groupedBy(members.get(number), (i) => column("line")[i]);
      const spared = (i) => byLine.get(column("line")[i]).filter((j) => !selected.has(j));
      const whole = new Set(chosen.filter((i) => !spared(i).length).map((i) => column("line")[i]));
      if (whole.size) add(`lines = [${[...whole].sort((a, b) => a - b).join(", ")}]`);
      for (const i of chosen.filter((i) => spared(i).length)) {
        const twins = spared(i).filter((j) => atStateOf(i, j)).length;
        const remark = twins ? [`# This also takes ${counted(twins, "other point")} at the same state.`] : [];
        add(...remark, `lines = [${column("line")[i]}]`, ...stateRanges(i));
      }
    }
  }
  return [...new Set(tables)].join("\n\n") + "\n";
}

// To weigh calculated values is to ask for them to be fitted, which nobody means here.
function recipeLines(selected, treatment) {
  const idle = (i) => treatment.startsWith("weight") && text("kind", i) === "calculated" && text("use", i) !== "fitted";
  const meant = new Set([...selected].filter((i) => !idle(i)));
  const remark = `# Left out: ${counted(selected.size - meant.size, "calculated value")} that the fit does not use.\n`;
  return (meant.size < selected.size ? remark : "") + selectTables(meant, treatment);
}
