// The definitions of a large manifest. They are kept as text and parsed on first use, which starts a
// program faster than object literals, all of which must be compiled and built.

import { defaultFields } from "../core/default-fields.js";
import type { Definition } from "../core/definition.js";

/**
 * Called by generated modules. Each line is an id, a space, and its definition as JSON, without the fields that
 * `defaultFields` gives.
 */
export function definitionLines(text: string): ReadonlyMap<string, Definition> {
  return new DefinitionLines(text);
}

class DefinitionLines implements ReadonlyMap<string, Definition> {
  /** Each definition, or its line if it has not been parsed yet. */
  readonly #byId = new Map<string, Definition | string>();

  constructor(text: string) {
    for (const line of text.trim().split("\n")) this.#byId.set(line.slice(0, line.indexOf(" ")), line);
  }

  get size(): number {
    return this.#byId.size;
  }

  has(id: string): boolean {
    return this.#byId.has(id);
  }

  keys(): MapIterator<string> {
    return this.#byId.keys();
  }

  get(id: string): Definition | undefined {
    const entry = this.#byId.get(id);
    if (typeof entry !== "string") return entry;
    const explicit: Definition = JSON.parse(entry.slice(id.length));
    const definition = { ...defaultFields(id, explicit), ...explicit };
    this.#byId.set(id, definition);
    return definition;
  }

  values(): MapIterator<Definition> {
    return this.#parsed().values();
  }

  entries(): MapIterator<[string, Definition]> {
    return this.#parsed().entries();
  }

  [Symbol.iterator](): MapIterator<[string, Definition]> {
    return this.entries();
  }

  forEach(visit: (definition: Definition, id: string, all: ReadonlyMap<string, Definition>) => void): void {
    this.#parsed().forEach(visit);
  }

  #parsed(): ReadonlyMap<string, Definition> {
    for (const id of this.keys()) this.get(id);
    return this.#byId as Map<string, Definition>;
  }
}
