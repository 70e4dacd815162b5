// Reading a gate, against three other evaluators, each in its own process.

import { type Row, runWorker } from "../measure.js";
import { CONTENDERS } from "./contenders.js";
import { KINDS } from "./workloads.js";

/** The fastest of each contender's processes counts: other work on the machine can only slow one down. */
const PROCESSES = 5;
const PEERS = ["flagd-core", "GrowthBook", "Unleash"];

export function run(): Row[] {
  const runs = Array.from(
    { length: PROCESSES },
    () =>
      new Map(Object.keys(CONTENDERS).map((name) => [name, runWorker<number[]>("reads/worker.ts", name)])),
  );
  return KINDS.map((kind, index) => {
    const time = (name: string): number => Math.min(...runs.map((each) => each.get(name)?.[index] as number));
    const ratio = Math.min(...PEERS.map(time)) / time("featuregate");
    return {
      work: `Read a gate: ${kind}`,
      ours: `${time("featuregate").toFixed(0)} ns (floor ${time("floor").toFixed(0)})`,
      peers: PEERS.map((name) => `${name} ${time(name).toFixed(0)} ns`).join(", "),
      result: `${ratio.toFixed(1)}× faster`,
      bar: "4×",
      met: ratio >= 4,
    };
  });
}
