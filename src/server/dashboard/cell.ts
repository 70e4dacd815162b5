// A value that lives outside any component, and redraws those that use it.

import { useLayoutEffect, useState } from "preact/hooks";

export class Cell<T> {
  value: T;
  readonly #listeners = new Set<() => void>();

  constructor(value: T) {
    this.value = value;
  }

  set(value: T): void {
    this.value = value;
    for (const listener of this.#listeners) listener();
  }

  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}

export function useCell<T>(cell: Cell<T>): T {
  const [, redraw] = useState(cell.value);
  useLayoutEffect(() => cell.listen(() => redraw(() => cell.value)), [cell]);
  return cell.value;
}
