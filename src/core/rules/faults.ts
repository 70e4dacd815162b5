// Faults in a ruleset, each with the path to it.

export type Path = readonly (string | number)[];

export class RulesetError extends Error {
  override readonly name = "RulesetError";
  /** Such as `features.sidebar.rules[0].percentage`. */
  readonly path: string;

  constructor(path: Path, problem: string) {
    super(path.length > 0 ? `${formatPath(path)}: ${problem}` : problem);
    this.path = formatPath(path);
  }
}

/**
 * Told of a part that is well-formed but that this app cannot use, such as a variant or a test from a
 * later release. If it returns, the part is skipped. A malformed part is always thrown.
 */
export type OnUnusable = (fault: RulesetError) => void;

export function throwExpected(path: Path, wanted: string, given: unknown): never {
  throw new RulesetError(path, `expected ${wanted}, but found ${describeValue(given)}`);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function expectObject(path: Path, value: unknown): Record<string, unknown> {
  return isObject(value) ? value : throwExpected(path, "an object", value);
}

export function expectArray(path: Path, value: unknown): readonly unknown[] {
  // A copy has no holes, which `map` would pass over unchecked.
  return Array.isArray(value) ? Array.from(value) : throwExpected(path, "a list", value);
}

export function expectString(path: Path, value: unknown): string {
  return typeof value === "string" ? value : throwExpected(path, "text", value);
}

export function unknownKeys(path: Path, table: object, known: readonly string[]): RulesetError[] {
  return Object.keys(table)
    .filter((key) => !known.includes(key))
    .map((key) => new RulesetError([...path, key], `unknown key: use ${known.join(", ")}`));
}

/** A value inside a message: escaped, and short. */
export function describeValue(value: unknown): string {
  if (value === undefined) return "nothing";
  if (Array.isArray(value)) return "a list";
  if (isObject(value)) return "an object";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}

function formatPath(path: Path): string {
  const steps = path.map((key) =>
    typeof key === "string" && /^[\w-]{1,128}$/.test(key) ? `.${key}` : `[${describeValue(key)}]`,
  );
  return steps.join("").replace(/^\./, "");
}
