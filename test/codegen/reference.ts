// The manual's rules for targeted values, written the slow and obvious way, apart from the compiler.

import { CHANNELS, subsets } from "./projects.js";

export function targets(systems, free) {
  return CHANNELS.flatMap((channel) =>
    systems.flatMap((os) => subsets(free).map((conditions) => ({ channel, os, conditions }))),
  );
}

function holding({ channel, os, conditions }) {
  return [channel, os, ...conditions, ...(channel === "nightly" ? ["early_beta_or_earlier"] : [])];
}

/** The distinct values that a targeted value gives on a target: more than one is an ambiguity. */
export function valuesOn(targeted, target) {
  if (typeof targeted !== "object") return [targeted ?? false];
  const on = holding(target);
  const matching = Object.entries(targeted)
    .map(([key, value]) => ({
      names: key === "default" ? [] : key.split(",").map((name) => name.trim()),
      value,
    }))
    .filter(({ names }) => names.every((name) => on.includes(name)));
  const within = (a, b) => a.names.length < b.names.length && a.names.every((name) => b.names.includes(name));
  return [...new Set(matching.filter((a) => !matching.some((b) => within(a, b))).map(({ value }) => value))];
}

/** JavaScript has the same operators and precedence, so it is the judge. */
export function jexlOn(expression, target) {
  const on = ["true", ...holding(target)];
  const source = expression
    .replaceAll("nightly_build", "nightly")
    .replace(/[\w-]+/g, (name) => on.includes(name));
  return new Function(`return ${source}`)();
}
