import { join } from "node:path";
import { build } from "esbuild";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { featuregate, start, startScript } from "../../support/processes.js";
import { builtProject, ROOT, read } from "../../support/project.js";
import { BINDINGS, EFFECTS, PAYLOADS, program } from "./remove-programs.js";

// PROGRAMS=500 SEED=2 searches further.
const PROGRAMS = Number(process.env.PROGRAMS ?? 20);
const toml = (value) => JSON.stringify(value).replace(/"(\w+)":/g, "$1 = ");
const TSCONFIG = {
  compilerOptions: {
    target: "es2022",
    lib: ["es2022"],
    module: "nodenext",
    jsx: "react-jsx",
    types: [],
    strict: true,
    skipLibCheck: true,
    noEmit: true,
  },
  include: ["src"],
};

function programs(keep, salt) {
  const draws = fc.infiniteStream(fc.noBias(fc.nat(2 ** 20 - 1)));
  return fc
    .sample(draws, PROGRAMS * (salt + 1))
    .slice(-PROGRAMS)
    .map((stream) => program(() => stream.next().value / 2 ** 20, keep in PAYLOADS));
}

async function typeErrors(cwd) {
  const { stdout } = await start(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")], { cwd })
    .ended;
  return stdout;
}

/** What each program logs, returns and throws. */
async function behaviour(cwd, names) {
  const contents = `import { trace } from "./src/effects.js";
    ${names.map((name, index) => `import * as p${index} from "./${name}";`).join("\n")}
    const traces = [];
    for (const { run, later } of [${names.map((_, index) => `p${index}`)}]) {
      const outcome = await run().then((value) => ({ value }), (error) => ({ error: String(error) }));
      for (const call of later) await call();
      traces.push([...trace.splice(0), outcome]);
    }
    console.log(JSON.stringify(traces));`;
  const options = { bundle: true, packages: "external", format: "esm", logLevel: "error" };
  await build({ ...options, stdin: { contents, resolveDir: cwd }, outfile: join(cwd, "dist/all.js") });
  const { stdout, stderr } = await startScript(cwd, 'import "./dist/all.js";').ended;
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

describe("a program that mixes a gate with side effects", () => {
  it.for(["true", "false", "blue", "green"].map((keep, salt) => [keep, salt]))(
    "behaves after remove --keep %s as with the gate fixed, and still type-checks",
    { timeout: 30_000 + PROGRAMS * 5000 },
    async ([keep, salt]) => {
      const sources = programs(keep, salt);
      const names = sources.map((_, index) => `src/p${index}.tsx`);
      const gone =
        keep in PAYLOADS
          ? `variants = ${toml(PAYLOADS)}\ndefault-value = "${keep}"`
          : `default-value = ${keep}`;
      const cwd = builtProject(
        { gone, stays: "default-value = true" },
        {
          out: "src/features.gen.ts",
          packages: ["react", "react-dom", "@types/react"],
          files: {
            "tsconfig.json": JSON.stringify(TSCONFIG),
            "src/effects.ts": EFFECTS,
            "src/render.js": 'export { renderToStaticMarkup } from "react-dom/server";',
            "src/render.d.ts": "export function renderToStaticMarkup(node: unknown): string;",
            "src/flags.ts": BINDINGS,
            ...Object.fromEntries(names.map((name, index) => [name, sources[index]])),
          },
        },
      );
      const [before, errorsBefore] = await Promise.all([behaviour(cwd, names), typeErrors(cwd)]);
      const { status, stderr } = await featuregate(cwd, ["remove", "gone", "--keep", keep, "--write"]);
      expect.soft(errorsBefore).toBe("");
      expect.soft(status, stderr).toBe(0);

      const [after, errorsAfter] = await Promise.all([behaviour(cwd, names), typeErrors(cwd)]);
      expect.soft(errorsAfter).toBe("");
      for (const [index, name] of names.entries()) {
        const [source, result] = [sources[index], read(cwd, name)];
        const story = `${source}\nbecame\n\n${result}`;
        expect.soft(after[index], story).toEqual(before[index]);
        expect.soft(/"gone"|\bgate\b|__featuregate/i.test(result), story).toBe(false);
        const notes = (text) =>
          (text.match(/(?<=note )\d+/g) ?? []).filter((id) => before[index].includes(`[${id}]`));
        expect.soft(notes(result), story).toEqual(notes(source));
      }
    },
  );
});
