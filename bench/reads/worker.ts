// Times one contender, and prints its nanoseconds a read for each kind.

import { median } from "../measure.js";
import { CONTENDERS } from "./contenders.js";
import { type Contender, FEATURES, KINDS, type Kind, SHARE_ON, users } from "./workloads.js";

const [WARM_UP_ROUNDS, ROUNDS] = [2, 5];

const { contextOf, read } = (await CONTENDERS[
  process.argv[2] as keyof typeof CONTENDERS
]()) as Contender<unknown>;
const contexts = users().map(contextOf);

function countOn(ids: readonly string[]): number {
  let on = 0;
  for (let index = 0; index < contexts.length; index++) {
    if (read(ids[index % ids.length] as string, contexts[index])) on++;
  }
  return on;
}

function time(kind: Kind): number {
  // As keys of an object, the ids become the interned strings that literals in an app's source are.
  const ids = Object.keys(
    Object.fromEntries(FEATURES.filter((each) => each.kind === kind).map(({ id }) => [id, 0])),
  );
  const start = process.hrtime.bigint();
  const share = countOn(ids) / contexts.length;
  const elapsed = Number(process.hrtime.bigint() - start);
  if (Math.abs(share - SHARE_ON[kind]) > 0.02) throw new Error(`${kind}: ${share} of the reads were on`);
  return elapsed / contexts.length;
}

// The kinds take turns, so that no library is compiled for one kind alone.
const rounds = Array.from({ length: WARM_UP_ROUNDS + ROUNDS }, () => KINDS.map(time)).slice(WARM_UP_ROUNDS);
console.log(JSON.stringify(KINDS.map((_, index) => median(rounds.map((round) => round[index] as number)))));
process.exit();
