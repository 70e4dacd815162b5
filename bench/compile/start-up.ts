// Importing a generated module of 1,000 features and reading one, against GrowthBook's import and start.

import { CLI, featureFiles, featureIds, median, type Row, runNode, scratchProject } from "../measure.js";

const COUNT = 1000;
const ROUNDS = 21;

const timed = (body: string): string =>
  `const started = performance.now();\n${body}\nconsole.log(performance.now() - started);`;

export function run(): Row[] {
  const rules = [{ channel: "nightly" }, { channel: "beta", os: "win" }].map((condition) => ({
    condition,
    force: true,
  }));
  const cwd = scratchProject(
    {
      ...featureFiles(COUNT),
      "payload.json": JSON.stringify({
        features: Object.fromEntries(featureIds(COUNT).map((id) => [id, { defaultValue: false, rules }])),
      }),
      "ours.js": timed(`const { FeatureGate } = await import("./features.gen.js");
        FeatureGate.fromId("feature-500").isEnabled();`),
      "theirs.js": `import { readFileSync } from "node:fs";\n${timed(`const { GrowthBookClient } = await import("@growthbook/growthbook");
        const payload = JSON.parse(readFileSync("payload.json", "utf8"));
        new GrowthBookClient().initSync({ payload }).isOn("feature-500", { attributes: {} });`)}`,
    },
    ["@growthbook/growthbook"],
  );
  runNode(cwd, CLI, "build", "--out", "features.gen.js");
  const rounds = Array.from({ length: ROUNDS }, () =>
    ["ours.js", "theirs.js"].map((script) => Number(runNode(cwd, script))),
  );
  const [own, peer] = [0, 1].map((side) => median(rounds.map((round) => round[side] as number))) as [
    number,
    number,
  ];
  return [
    {
      work: "Import 1,000 features and read one",
      ours: `${own.toFixed(1)} ms`,
      peers: `GrowthBook ${peer.toFixed(1)} ms`,
      result: `${(peer / own).toFixed(1)}× faster`,
      bar: "4×",
      met: peer / own >= 4,
    },
  ];
}
