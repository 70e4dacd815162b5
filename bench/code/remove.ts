// `remove` with its type check. It only prints the diff, so that every round has the same work.

import { alternate, CLI, type Row, runNode, seconds } from "../measure.js";
import { againstTsc } from "./against-tsc.js";
import { scratchApp } from "./app.js";

const ARGS = ["feature-1", "--keep", "true"];
const IMPORT = 'import { FeatureGate } from "./features.gen.js";\n';

function reader(number: number): string {
  return `
export function price${number}(count: number): number {
  const isOn = FeatureGate.isEnabled("feature-1");
  const old = count * ${number};
  if (isOn && count > 1) {
    return count;
  }
  return isOn ? 1 : old;
}
`;
}

function withManyReads(work: string, files: Record<string, string>): Row {
  const cwd = scratchApp(files);
  const [time] = alternate(3, () => runNode(cwd, CLI, "remove", ...ARGS)) as [number];
  return { work, ours: seconds(time), peers: "", result: "", bar: "10 s", met: time <= 10_000 };
}

export function run(): Row[] {
  const readers = (length: number): string[] => Array.from({ length }, (_, number) => reader(number));
  return [
    ...againstTsc("remove", ...ARGS),
    withManyReads("`remove` with 500 reads in one file", { "src/prices.ts": IMPORT + readers(500).join("") }),
    withManyReads(
      "`remove` with one read in each of 1,000 files",
      Object.fromEntries(readers(1000).map((text, number) => [`src/price-${number}.ts`, IMPORT + text])),
    ),
  ];
}
