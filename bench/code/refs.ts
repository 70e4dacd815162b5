// `refs` against `tsc --noEmit`, each as a whole process.

import { alternate, CLI, ROOT, type Row, runNode, seconds, TSC } from "../measure.js";
import { scratchApp } from "./app.js";

export function run(): Row[] {
  const cwd = scratchApp();
  const version = runNode(ROOT, TSC, "--version").replace("Version", "").trim();
  const [own, peer] = alternate(
    7,
    () => runNode(cwd, CLI, "refs", "--strict"),
    () => runNode(cwd, TSC, "--noEmit"),
  ) as [number, number];
  return [
    {
      work: "`refs` on 2,000 files",
      ours: seconds(own),
      peers: `tsc ${version} ${seconds(peer)}`,
      result: `${(own / peer).toFixed(2)}× the time`,
      bar: "1×",
      met: own <= peer,
    },
  ];
}
