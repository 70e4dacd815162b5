// The strings that features need.

import type { Feature } from "../manifest/feature.js";
import type { Catalog } from "./catalog.js";

export interface MessageUse {
  readonly feature: Feature;
  readonly field: "title" | "description" | "group";
  readonly id: string;
  readonly attribute: "label" | undefined;
  /** The pattern that holds the text. */
  readonly key: string;
}

export function messageUsesOf(feature: Feature): MessageUse[] {
  return (["title", "description", "group"] as const).flatMap((field) => {
    const id = feature.definition[field];
    const attribute = field === "description" ? undefined : "label";
    return id ? [{ feature, field, id, attribute, key: attribute ? `${id}.${attribute}` : id }] : [];
  });
}

/** The given patterns, and all that they refer to, directly or not. */
export function reachedFrom(keys: Iterable<string>, catalog: Catalog): Set<string> {
  const reached = new Set(keys);
  for (const key of reached) {
    for (const reference of catalog.patterns.get(key)?.references ?? []) reached.add(reference.key);
  }
  return reached;
}
