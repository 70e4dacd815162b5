// Writes values as TOML, for help texts and new entries.

export function inlineToml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inlineToml).join(", ")}]`;
  if (typeof value === "object" && value !== null) {
    const pairs = Object.entries(value).map(([key, child]) => `${tomlKey(key)} = ${inlineToml(child)}`);
    return `{${pairs.join(", ")}}`;
  }
  // TOML forbids DEL in strings, which JSON leaves as it is.
  return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
}

export function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : inlineToml(key);
}
