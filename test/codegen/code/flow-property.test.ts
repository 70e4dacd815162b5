import { join } from "node:path";
import { build } from "esbuild";
import fc from "fast-check";
import { build as generate } from "featuregate/codegen";
import { describe, expect, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { manifest, project, ROOT, read } from "../../support/project.js";
import { app, BUNDLERS, bundleWith, notFolded } from "../plugin/plugin-bundlers.js";
import { flowProgram } from "./flow-programs.js";

// PROGRAMS=300 SEED=2 searches further.
const PROGRAMS = Number(process.env.PROGRAMS ?? 24);
const TSCONFIG = JSON.stringify({
  compilerOptions: {
    target: "es2022",
    lib: ["es2022"],
    module: "nodenext",
    types: [],
    strict: true,
    noEmit: true,
  },
  include: ["src"],
}).replace('"types"', '"paths":{"@/*":["./src/*"]},"types"');

const programs = fc
  .sample(fc.infiniteStream(fc.noBias(fc.nat(2 ** 20 - 1))), PROGRAMS)
  .map((stream, index) => {
    const isFollowed = index % 2 === 0;
    const files = flowProgram(() => stream.next().value / 2 ** 20, isFollowed);
    return { index, isFollowed, files, story: storyOf(Object.entries(files)) };
  });

function storyOf(files) {
  return files.map(([path, text]) => `// ${path}\n${text}`).join("\n");
}

function filesWith(gone, files) {
  return {
    "Features.toml": manifest({ gone, stays: "default-value = true" }),
    "tsconfig.json": TSCONFIG,
    ...files,
  };
}

async function outcomeIn(cwd) {
  const outfile = join(cwd, "dist/main.js");
  const options = { bundle: true, external: ["featuregate"], format: "esm", logLevel: "error" };
  await build({ ...options, entryPoints: [join(cwd, "src/main.ts")], outfile });
  const run = (script) => start(process.execPath, [script], { cwd }).ended;
  const [{ stdout, stderr }, types] = await Promise.all([
    run(outfile),
    run(join(ROOT, "node_modules/typescript/bin/tsc")),
  ]);
  return { stdout, stderr, typeErrors: types.stdout };
}

describe.concurrent("a program that reaches a gate through other modules", () => {
  it.for(programs)(
    "behaves the same after remove and type-checks, or remove says why not: $index",
    async ({ index, isFollowed, files, story }, { expect }) => {
      const keep = `${index % 4 < 2}`;
      const cwd = project(filesWith(`default-value = ${keep}`, files));
      generate({ cwd });
      const before = await outcomeIn(cwd);
      expect(before, story).toMatchObject({ stderr: "", typeErrors: "" });

      const { status, stderr } = await featuregate(cwd, ["remove", "gone", "--keep", keep, "--write"]);
      const result = `${story}\n${stderr}\nbecame\n\n${storyOf(Object.keys(files).map((path) => [path, read(cwd, path)]))}`;
      expect(await outcomeIn(cwd), result).toEqual(before);
      expect(read(cwd, "Features.toml").includes('["gone"]'), result).toBe(status !== 0);
      if (isFollowed) expect(status, result).toBe(0);
      if (status !== 0)
        expect([status, stderr], result).toEqual([1, expect.stringMatching(/^src\/\w+\.ts:\d+:\d+ /)]);
    },
  );
});

describe("the same program, bundled with the feature locked", () => {
  it.for(programs)(
    "lacks its code, or draws a warning with the place: $index",
    async ({ index, isFollowed, files, story }) => {
      const bundler = BUNDLERS[(index >> 1) % BUNDLERS.length];
      // Not every bundler takes a ".js" for a ".ts".
      const sources = Object.entries(files).map(([path, text]) => [path, text.replaceAll('.js"', '.ts"')]);
      const cwd = app(filesWith("locked = true", Object.fromEntries(sources)));
      const bundle = await bundleWith(bundler, cwd, { channel: "release" });
      const warnings = notFolded(bundle);
      const result = `${bundler}\n${story}\n${warnings.join("\n")}`;
      if (isFollowed) expect([bundle.text().includes("SECRET"), warnings], result).toEqual([false, []]);
      else if (bundle.text().includes("SECRET")) expect(warnings.join(), result).toMatch(/\w+\.ts:\d+:\d+ /);
      expect(await bundle.run(), result).toMatchObject({
        stderr: "",
        stdout: expect.not.stringContaining("SECRET"),
      });
    },
  );
});
