// `npm run bench [name...]` prints each figure beside its peer from the same run.

import { cpus } from "node:os";
import type { Row } from "./measure.js";

const BENCHMARKS: Record<string, () => Promise<{ run(): Row[] | Promise<Row[]> }>> = {
  reads: () => import("./reads/run.js"),
  build: () => import("./compile/featurevisor.js"),
  scaling: () => import("./compile/scaling.js"),
  tables: () => import("./compile/tables.js"),
  import: () => import("./compile/start-up.js"),
  size: () => import("./compile/size.js"),
  install: () => import("./compile/install.js"),
  refs: () => import("./code/refs.js"),
  remove: () => import("./code/remove.js"),
  plugin: () => import("./code/plugin.js"),
  hathor: () => import("./server/throughput.js"),
  streams: () => import("./server/fan-out.js"),
  flood: () => import("./server/flood.js"),
  overrides: () => import("./server/overrides.js"),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}\n`);
console.log("| Work | featuregate | Peers | Result | Bar | |\n| --- | --- | --- | --- | --- | --- |");
for (const name of names) {
  const load = BENCHMARKS[name];
  if (!load) throw new Error(`There is no benchmark "${name}": use ${Object.keys(BENCHMARKS).join(", ")}`);
  for (const { work, ours, peers, result, bar, met } of await (await load()).run()) {
    console.log(`| ${[work, ours, peers, result, bar, met ? "met" : "missed"].join(" | ")} |`);
  }
}
