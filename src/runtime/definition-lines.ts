// The definitions of a large manifest. Kept as text and parsed on first use, they cost a program's
// start almost nothing, where the same as code must all be compiled and built.

import type { Definition } from "../core/definition.js";
import { implied } from "../core/implied.js";

/** Called by generated modules. Each line is an id, a space, and its definition as JSON, less what `implied` gives. */
export function definitionLines(text: string): ReadonlyMap<string, Definition> {
  return new DefinitionLines(text);
}

class DefinitionLines implements ReadonlyMap<string, Definition> {
  readonly #held = new Map<string, Definition | string>();

  constructor(text: string) {
    for (const line of text.trim().split("\n")) this.#held.set(line.slice(0, line.indexOf(" ")), line);
  }

  get size(): number {
    return this.#held.size;
  }

  has(id: string): boolean {
    return this.#held.has(id);
  }

  keys(): MapIterator<string> {
    return this.#held.keys();
  }

  get(id: string): Definition | undefined {
    const held = this.#held.get(id);
    if (typeof held !== "string") return held;
    const written: Definition = JSON.parse(held.slice(id.length));
    const definition = { ...implied(id, written), ...written };
    this.#held.set(id, definition);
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
    return this.#held as Map<string, Definition>;
  }
}
