// Writes users' data as literals and comments, escaped so that none of it can run as code.

import type { Json } from "../../src/core/definition.js";

export function stringLiteral(text: string): string {
  return safeJson(text);
}

export function templateLiteral(text: string): string {
  return `\`${text.replace(/[\\`]|\$(?=\{)/g, "\\$&")}\``;
}

/** Also safe when the module is inlined in a page's script element. */
export function safeJson(value: Json): string {
  return JSON.stringify(value).replace(
    /[\u2028\u2029\p{Bidi_Control}]|<(?=[/!])/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function valueLiteral(value: Json): string {
  if (typeof value === "string") return stringLiteral(value);
  if (Array.isArray(value)) return `[${value.map(valueLiteral).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  // Written plainly, this key would set the prototype.
  const key = (name: string): string => (name === "__proto__" ? '["__proto__"]' : propertyName(name));
  const members = Object.entries(value).map(([name, member]) => `${key(name)}: ${valueLiteral(member)}`);
  return members.length > 0 ? `{ ${members.join(", ")} }` : "{}";
}

/** The exact, read-only type of a value. */
export function typeLiteral(value: Json): string {
  if (Array.isArray(value)) return `readonly [${value.map(typeLiteral).join(", ")}]`;
  if (typeof value !== "object" || value === null) return valueLiteral(value);
  const members = Object.entries(value).map(
    ([name, member]) => `readonly ${propertyName(name)}: ${typeLiteral(member)}`,
  );
  return members.length > 0 ? `{ ${members.join("; ")} }` : "Readonly<Record<never, never>>";
}

export function propertyName(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : stringLiteral(name);
}

export function docComment(lines: readonly string[], indent: string): string {
  const safe = lines.map((line) =>
    line
      .replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ")
      .replaceAll("*/", "*\\/")
      .replace(/<(?=[/!])/g, "&lt;"),
  );
  return [`${indent}/**`, ...safe.map((line) => `${indent} * ${line}`.trimEnd()), `${indent} */`].join("\n");
}
