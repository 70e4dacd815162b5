// The text of a new feature: its manifest entry and its Fluent messages.

import { inlineToml, tomlKey } from "../toml/inline.js";

export interface FeatureStub {
  readonly id: string;
  readonly title: string;
  readonly description: string;
  readonly bugNumbers: readonly (number | string)[];
  /** Makes it a variant feature whose default is the first of these. */
  readonly variants: readonly string[];
}

/** `messageId` is the prefix of the feature's Fluent ids. Without it, the title and description are written inline. */
export function entryText(
  { id, title, description, bugNumbers, variants }: FeatureStub,
  messageId: string | undefined,
): string {
  const lines = [
    `[${tomlKey(id)}]`,
    `title = ${inlineToml(messageId ? `${messageId}-title` : title)}`,
    `description = ${inlineToml(messageId ? `${messageId}-description` : description)}`,
    bugNumbers.length > 0
      ? `bug-numbers = ${inlineToml(bugNumbers)}`
      : "bug-numbers = [1] # Replace with this feature's issue.",
    "restart-required = false",
  ];
  if (variants.length === 0)
    lines.push('type = "boolean"', "default-value = {default = false, nightly = true}");
  else {
    const payloads = Object.fromEntries(variants.map((name) => [name, name]));
    lines.push(
      'type = "variant"',
      `variants = ${inlineToml(payloads)}`,
      `default-value = ${inlineToml(variants[0])}`,
    );
  }
  return `${lines.join("\n")}\n`;
}

export function messagesText({ title, description }: FeatureStub, messageId: string): string {
  return `${messageId}-title =\n    .label = ${escapeFluent(title)}\n${messageId}-description = ${escapeFluent(description)}\n`;
}

/** A prefix for the feature's Fluent ids that no message uses yet. A Fluent id cannot hold a dot or start with a digit. */
export function unusedMessageId(id: string, isTaken: (messageId: string) => boolean): string {
  const base = id.replaceAll(".", "-").replace(/^(?=\d)/, "feature-");
  for (let count = 1; ; count++) {
    const candidate = count === 1 ? base : `${base}-${count}`;
    if (!isTaken(`${candidate}-title`) && !isTaken(`${candidate}-description`)) return candidate;
  }
}

function escapeFluent(text: string): string {
  return text.trim().replace(/\s+/g, " ").replace(/[{}]/g, '{"$&"}');
}
