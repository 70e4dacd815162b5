import { listOf } from "./diagnostics/findings.js";

/** The caller's options are wrong, as opposed to the project's files. Commands exit with 2 on it. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

export function requireOneOf(what: string, given: string | undefined, choices: readonly string[]): void {
  if (given === undefined || choices.includes(given)) return;
  throw new UsageError(`unknown ${what} ${JSON.stringify(given)}: use ${listOf(choices, "or")}`);
}
