// Each input carries the edits that it makes to a JSON object; see controls.py.

const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

function number(text) {
  // 1,200 may be either, and so is refused; 0,125 and 1,5 and 1,200,000 are not in doubt.
  if (/^-?\d{1,3}((,\d{3}){2,}(\.\d+)?|,\d{3}\.\d+)$/.test(text)) text = text.replaceAll(",", "");
  else if (!/^-?[1-9]\d{0,2},\d{3}$/.test(text)) text = text.replace(",", ".");
  if (!PLAIN.test(text) || !Number.isFinite(+text)) throw new RangeError("Write a number such as 1200 or 0.25.");
  return +text;
}

function numbers(text) {
  if (/(?<![\d,])\d{1,2},\d{3}(?![\d,])/.test(text)) throw new RangeError("Write a list such as 200, 400, 1200.");
  return text.split(/[\s,;]+/).filter(Boolean).map(number);
}

function typedValue(input) {
  const text = input.value.trim();
  return text ? { number, numbers, text: String }[input.dataset.kind](text) : null;
}

function edit(target, [path, ...value]) {
  for (const key of path.slice(0, -1)) {
    if (typeof target[key] !== "object" || target[key] === null || !Object.hasOwn(target, key)) {
      set(target, key, {});
    }
    target = target[key];
  }
  if (value.length) set(target, path.at(-1), value[0]);
  else delete target[path.at(-1)];
}

// A key may be a user's id, even one that JavaScript treats specially.
function set(target, key, value) {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Makes a control's edits, and says whether it could. If not, the control shows why. */
export function apply(control, target) {
  const edits = [control, ...(control.selectedOptions ?? [])].flatMap((one) => JSON.parse(one.dataset.edits));
  try {
    if (control.dataset.path) {
      const [path, value] = [JSON.parse(control.dataset.path), typedValue(control)];
      // An emptied setting overrides the files with "none"; anything else goes back to its default.
      const clears = path[0] === "settings" && !path[1].includes(".");
      edits.push(value === null && !clears ? [path] : [path, value]);
    }
  } catch (error) {
    control.setCustomValidity(error.message);
    return control.reportValidity();
  }
  control.setCustomValidity("");
  edits.forEach((one) => edit(target, one));
  return true;
}

export function isChanged(control) {
  return control.options ? !control.selectedOptions[0].defaultSelected : control.value !== control.defaultValue;
}

document.addEventListener("input", (event) => event.target.setCustomValidity?.(""));
