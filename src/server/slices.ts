// Long work in short slices, so that requests are answered in between.

import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_MS = 8;

export { nextTurn };

/** The time that one kind of work may take in each turn of the event loop. */
export class TimeSlice {
  #ends: number | undefined;

  /** The slice starts when this is first read in a turn of the event loop. */
  get isOver(): boolean {
    if (this.#ends !== undefined) return performance.now() >= this.#ends;
    this.#ends = performance.now() + SLICE_MS;
    setImmediate(() => {
      this.#ends = undefined;
    });
    return false;
  }
}

const slice = new TimeSlice();

/** Calls `visit` for each item, and yields to the event loop only when the slice is over. */
export async function eachInSlices<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  for (const item of items) {
    if (slice.isOver) await nextTurn();
    visit(item);
  }
}

export async function mapInSlices<Item, Result>(
  items: Iterable<Item>,
  convert: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  await eachInSlices(items, (item) => results.push(convert(item)));
  return results;
}

export function* batchesOf<Item>(items: readonly Item[], size: number): Iterable<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** A merge sort, since the built-in one cannot pause. */
export async function sortInSlices<Item>(
  items: readonly Item[],
  compare: (a: Item, b: Item) => number,
): Promise<Item[]> {
  let runs = await mapInSlices(batchesOf(items, 2000), (batch) => batch.sort(compare));
  while (runs.length > 1) {
    const longer: Item[][] = [];
    for (const [one = [], other = []] of batchesOf(runs, 2))
      longer.push(await mapInSlices(merge(one, other, compare), (item) => item));
    runs = longer;
  }
  return runs[0] ?? [];
}

function* merge<Item>(one: Item[], other: Item[], compare: (a: Item, b: Item) => number): Iterable<Item> {
  let next = 0;
  for (const item of one) {
    while (next < other.length && compare(other[next] as Item, item) < 0) yield other[next++] as Item;
    yield item;
  }
  yield* other.slice(next);
}
