// A feature's values as the options of a select.

import type { Behaviour, Choice } from "../../../core/definition.js";
import { labelledOptions, type Options, plainOptions } from "../ui/form.js";

export function choiceOptions({ variants }: Behaviour): Options {
  return variants ? plainOptions(Object.keys(variants)) : labelledOptions({ true: "On", false: "Off" });
}

export function choiceFrom({ variants }: Behaviour, option: string): Choice {
  return variants ? option : option === "true";
}

export function choiceLabel(choice: Choice): string {
  return typeof choice === "string" ? choice : choice ? "On" : "Off";
}

export function firstChoice({ variants }: Behaviour): Choice {
  return variants ? (Object.keys(variants)[0] as string) : true;
}
