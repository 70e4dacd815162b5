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

/** `filesWith` gives the files that hold these readers. */
function withManyReads(
  work: string,
  count: number,
  filesWith: (readers: string[]) => Record<string, string>,
): Row {
  const removing = (length: number): (() => string) => {
    const cwd = scratchApp(filesWith(Array.from({ length }, (_, number) => reader(number))));
    return () => runNode(cwd, CLI, "remove", ...ARGS);
  };
  const [many, few] = alternate(3, removing(count), removing(count / 10)) as [number, number];
  return {
    work,
    ours: seconds(many),
    peers: `${count / 10} reads ${seconds(few)}`,
    result: `${(many / few).toFixed(1)}× the time`,
    bar: "12×",
    met: many <= 12 * few,
  };
}

export function run(): Row[] {
  return [
    ...againstTsc("remove", ...ARGS),
    withManyReads("`remove` of 500 reads in one file", 500, (readers) => ({
      "src/prices.ts": IMPORT + readers.join(""),
    })),
    withManyReads("`remove` of 1,000 reads, each in its own file", 1000, (readers) =>
      Object.fromEntries(readers.map((text, number) => [`src/price-${number}.ts`, IMPORT + text])),
    ),
  ];
}
