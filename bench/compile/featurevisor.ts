// `build` of 1,000 features against Featurevisor's lint, build and generate-code, each as whole processes.

import { join } from "node:path";
import {
  alternate,
  CLI,
  featureFiles,
  featureIds,
  ROOT,
  type Row,
  runNode,
  scratchProject,
  seconds,
} from "../measure.js";

const FEATUREVISOR = join(ROOT, "node_modules/@featurevisor/cli/bin.js");
const COUNT = 1000;

/** The same defaults as ours: on in nightly, and in beta on Windows. */
const feature = (id: string): string => `description: What ${id} does.
tags: [all]
bucketBy: userId
environments:
  production:
    rules:
      - {key: "1", segments: nightly, percentage: 100}
      - {key: "2", segments: beta-win, percentage: 100}
      - {key: "3", segments: "*", percentage: 0}
`;
const attribute = (name: string): string => `description: The ${name}.\ntype: string\n`;
const segment = (values: Record<string, string>): string =>
  `description: A target.\nconditions:\n${Object.entries(values)
    .map(([name, value]) => `  - {attribute: ${name}, operator: equals, value: ${value}}\n`)
    .join("")}`;

export function run(): Row[] {
  const theirs = scratchProject({
    "package.json": "{}",
    "featurevisor.config.js": 'module.exports = { environments: ["production"], tags: ["all"] };',
    ...Object.fromEntries(
      ["userId", "channel", "os"].map((name) => [`attributes/${name}.yml`, attribute(name)]),
    ),
    "segments/nightly.yml": segment({ channel: "nightly" }),
    "segments/beta-win.yml": segment({ channel: "beta", os: "win" }),
    ...Object.fromEntries(featureIds(COUNT).map((id) => [`features/${id}.yml`, feature(id)])),
  });
  const ours = scratchProject(featureFiles(COUNT));
  let builds = 0;
  const [own, peer] = alternate(
    7,
    // A new name each time, so that the output is always written.
    () => runNode(ours, CLI, "build", "--out", `src/${builds++}.gen.ts`),
    () => {
      for (const command of ["lint", "build", "generate-code --language typescript --out-dir src"])
        runNode(theirs, FEATUREVISOR, ...command.split(" "));
    },
  ) as [number, number];
  return [
    {
      work: "`build` of 1,000 features",
      ours: seconds(own),
      peers: `Featurevisor ${seconds(peer)}`,
      result: `${(peer / own).toFixed(1)}× faster`,
      bar: "3×",
      met: peer / own >= 3,
    },
  ];
}
