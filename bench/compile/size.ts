// What a browser downloads: the runtime with one feature, bundled by esbuild, minified and gzipped.

import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { CLI, type Row, runNode, scratchProject } from "../measure.js";

const READ = `import { FeatureGate } from "./src/features.gen.js";
  console.log(FeatureGate.fromId("demo-feature").isEnabled());`;
const FOLLOW = `import { remoteValues } from "featuregate/remote";
  FeatureGate.configure({ remote: remoteValues({ url: "https://flags.example.com" }) });`;
const GROWTHBOOK = `import { GrowthBook } from "@growthbook/growthbook";
  console.log(new GrowthBook().isOn("demo-feature"));`;

export function run(): Row[] {
  const resolveDir = scratchProject({}, ["@growthbook/growthbook"]);
  for (const command of ["init", "build"]) runNode(resolveDir, CLI, command);
  const size = (contents: string): number =>
    gzipSync(
      buildSync({ stdin: { contents, resolveDir }, bundle: true, minify: true, format: "esm", write: false })
        .outputFiles[0]?.text ?? "",
    ).length;
  const peer = size(GROWTHBOOK);
  const row = (work: string, bytes: number, kilobytes: number): Row => ({
    work,
    ours: `${bytes} B`,
    peers: `GrowthBook ${peer} B`,
    result: `${(peer / bytes).toFixed(1)}× smaller`,
    bar: `${kilobytes * 1024} B`,
    met: bytes <= kilobytes * 1024,
  });
  return [
    row("Browser bundle", size(READ), 4),
    row("Browser bundle with `remoteValues`", size(READ + FOLLOW), 7.5),
  ];
}
