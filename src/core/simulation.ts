// What a feature gives to a list of identities, and who would get something else after a change.

import type { Context } from "./context.js";
import type { Choice } from "./definition.js";
import type { Evaluate } from "./evaluator.js";

const MAX_EXAMPLES = 5;

export interface Flip {
  readonly from: Choice;
  readonly to: Choice;
  count: number;
  /** The first few identities that flip this way. */
  readonly examples: string[];
}

export interface Simulation {
  readonly total: number;
  readonly counts: ReadonlyMap<Choice, number>;
  readonly flips: readonly Flip[];
}

/** Each identity is tried as the `userId` of `context`. */
export function simulate(
  identities: Iterable<string>,
  context: Context,
  after: Evaluate,
  before?: Evaluate,
): Simulation {
  const counts = new Map<Choice, number>();
  const flips = new Map<string, Flip>();
  const person = { ...context, userId: "" };
  let total = 0;
  for (const identity of identities) {
    total++;
    person.userId = identity;
    const to = after(person);
    counts.set(to, (counts.get(to) ?? 0) + 1);
    const from = before?.(person) ?? to;
    if (from === to) continue;
    const flip = flips.get(`${from} ${to}`) ?? { from, to, count: 0, examples: [] };
    flips.set(`${from} ${to}`, flip);
    if (flip.count++ < MAX_EXAMPLES) flip.examples.push(identity);
  }
  return { total, counts, flips: [...flips.values()] };
}

export function* sampleIdentities(count: number): Iterable<string> {
  for (let number = 1; number <= count; number++) yield `user-${number}`;
}
