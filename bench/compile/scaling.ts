// 10,000 features against 1,000: `build`, `tsc` on its output, and a server's first start.

import {
  alternate,
  CLI,
  featureFiles,
  featureIds,
  median,
  type Row,
  runNode,
  scratchProject,
  seconds,
  TSC,
  TSCONFIG,
} from "../measure.js";
import { startServer } from "../server/processes.js";

const ROUNDS = 3;
const PRINT_PEAK = "data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

export async function run(): Promise<Row[]> {
  const projects = [1000, 10_000].map((count) =>
    scratchProject({
      ...featureFiles(count),
      "tsconfig.json": TSCONFIG,
      "output.json": JSON.stringify({ extends: "./tsconfig.json", include: ["src/features.gen.ts"] }),
      "src/app.ts": `import { FeatureGate } from "./features.gen.js";\n${featureIds(count)
        .map((id) => `FeatureGate.fromId("${id}").isEnabled();\n`)
        .join("")}`,
    }),
  );
  const each = (...words: string[]): number[] =>
    alternate(ROUNDS, ...projects.map((cwd) => () => runNode(cwd, ...words)));
  const build = each(CLI, "build");
  const megabytes =
    (Number(
      runNode(projects[1] as string, "--import", PRINT_PEAK, CLI, "build")
        .trim()
        .split("\n")
        .at(-1),
    ) *
      1024) /
    1e6;
  const tsc = each(TSC, "--noEmit", "--project", "output.json");
  const tscWithReads = each(TSC, "--noEmit");

  const starts: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, cwd] of projects.entries()) {
      const started = performance.now();
      const server = await startServer(cwd, "--manifest", "Features.toml", "--store", `${round}.db`);
      starts[index]?.push(performance.now() - started);
      await server.stop();
    }
  }
  const built = row("`build`", build);
  return [
    {
      ...built,
      ours: `${built.ours}, ${megabytes.toFixed(0)} MB`,
      bar: "12×, 500 MB",
      met: built.met && megabytes < 500,
    },
    row("`tsc` on the output", tsc),
    row("`tsc` on the output and a read of each", tscWithReads),
    row("Server start", starts.map(median)),
  ];
}

function row(work: string, [small = 0, large = 0]: readonly number[]): Row {
  return {
    work: `${work}, 10,000 features`,
    ours: seconds(large),
    peers: `1,000 features ${seconds(small)}`,
    result: `${(large / small).toFixed(1)}× the time`,
    bar: "12×",
    met: large / small <= 12,
  };
}
