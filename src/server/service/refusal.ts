// Why the service will not do something. Each protocol puts it in its own words.

import { describeValue, RulesetError } from "../../core/rules/faults.js";

export const REFUSAL_STATUS = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  "not-found": 404,
  conflict: 409,
  stale: 412,
  "too-large": 413,
  "version-required": 428,
  "rate-limited": 429,
  unsupported: 501,
  unavailable: 503,
} as const;

export type RefusalCode = keyof typeof REFUSAL_STATUS;

export class Refusal extends Error {
  override readonly name = "Refusal";
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string) {
    super(message);
    this.code = code;
  }
}

export function refuseMissing(what: string, name: string | number): never {
  throw new Refusal("not-found", `there is no ${what} ${describeValue(name)}`);
}

/** Runs a check from the core, and turns the `RulesetError` that it may throw into a `Refusal`. */
export function refuseIfInvalid<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw refusalFor(error);
  }
}

/** The refusal for a fault that the core found. Any other error stays as it is. */
export function refusalFor(error: unknown, consequence?: string): unknown {
  if (!(error instanceof RulesetError)) return error;
  return consequence
    ? new Refusal("conflict", `${consequence}: ${error.message}`)
    : new Refusal("invalid", error.message);
}

export function throwFault(fault: RulesetError): never {
  throw fault;
}
