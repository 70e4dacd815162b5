// A command against `tsc --noEmit`, each as a whole process, on an app and on one ten times its size.

import { alternate, CLI, ROOT, type Row, runNode, seconds, TSC } from "../measure.js";
import { scratchApp } from "./app.js";

const SIZES = [
  { modules: 2000, rounds: 7 },
  { modules: 20_000, rounds: 3 },
];

export function againstTsc(command: string, ...args: string[]): Row[] {
  return SIZES.map(({ modules, rounds }) =>
    compared(`\`${command}\` on ${modules.toLocaleString("en")} files`, scratchApp({}, modules), rounds, [
      command,
      ...args,
    ]),
  );
}

function compared(work: string, cwd: string, rounds: number, args: readonly string[]): Row {
  const version = runNode(ROOT, TSC, "--version").replace("Version", "").trim();
  const [own, peer] = alternate(
    rounds,
    () => runNode(cwd, CLI, ...args),
    () => runNode(cwd, TSC, "--noEmit"),
  ) as [number, number];
  return {
    work,
    ours: seconds(own),
    peers: `tsc ${version} ${seconds(peer)}`,
    result: `${(own / peer).toFixed(2)}× the time`,
    bar: "3×",
    met: own <= 3 * peer,
  };
}
