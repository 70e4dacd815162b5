// A parsed TOML value that remembers where it was written.

type DateKind = "date" | "time" | "date with a time";

/** A date or a time, as it was written. */
export class TomlDate {
  readonly kind: DateKind;
  readonly text: string;

  constructor(kind: DateKind, text: string) {
    this.kind = kind;
    this.text = text;
  }
}

export type Scalar = string | number | bigint | boolean | TomlDate;

export interface TomlNode {
  /** Where its key starts; for an element of a list, the same as `start`. */
  readonly keyAt: number;
  /** The range of the value. It is empty for a table that a header or a dotted key makes. */
  readonly start: number;
  readonly end: number;
  readonly value: Scalar | TomlNode[] | Map<string, TomlNode>;
}

export type Path = readonly (string | number)[];

export function childrenOf({ value }: TomlNode): Iterable<[string | number, TomlNode]> {
  return value instanceof Map || Array.isArray(value) ? value.entries() : [];
}

/** The node at `path`, or the last one on the way there. */
export function descend(node: TomlNode, path: Path): TomlNode {
  let current = node;
  for (const key of path) {
    const { value } = current;
    const child = value instanceof Map ? value.get(String(key)) : Array.isArray(value) && value[Number(key)];
    if (!child) break;
    current = child;
  }
  return current;
}

/** Plain data in which any key is safe. What JSON cannot hold becomes `null`, which TOML lacks. */
export function toPlain({ value }: TomlNode): unknown {
  if (Array.isArray(value)) return value.map(toPlain);
  if (value instanceof Map)
    return Object.fromEntries([...value].map(([key, child]) => [key, toPlain(child)]));
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value) ? value : null;
}

/** A value as a message names it. */
export function describeValue({ value }: TomlNode): string {
  if (Array.isArray(value)) return value.length ? "a list" : "an empty list";
  if (value instanceof Map) return value.size ? "a table" : "an empty table";
  if (value instanceof TomlDate) return `a ${value.kind}`;
  if (Number.isNaN(value)) return "nan";
  if (value === Infinity || value === -Infinity) return "infinite";
  const isInteger = typeof value === "bigint" || Number.isInteger(value);
  if (isInteger && !Number.isSafeInteger(value)) return "an integer too large to hold exactly";
  if (typeof value !== "string") return String(value);
  if (value === "") return "empty";
  return `the text ${JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value)}`;
}
