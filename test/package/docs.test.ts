// Runs each page's examples, in order, in a project as `featuregate init` leaves it.
//
// ```toml Features.toml   writes that file
// ```sh                   each line must succeed
// ```console              each "$ " line runs, and prints the lines that follow it
// ```ts                   is type-checked and run in src/, and prints what follows each "// →"
// ```sh fragment          is not run

import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { build, init } from "featuregate/codegen";
import { expect, it } from "vitest";
import { CLI, start } from "../support/processes.js";
import { project, ROOT, read, write } from "../support/project.js";

const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith(".md"),
);
const PACKAGES = ["@types/express", "@types/node", "express", "fastify", "vitest"];
const TSCONFIG = {
  compilerOptions: { strict: true, module: "nodenext", noEmit: true, skipLibCheck: true, types: ["node"] },
};

function examplesOf(page) {
  return [...read(ROOT, page).matchAll(/^```(\w+) ?(\S*)\n(.*?)^```$/gms)]
    .map(([, language, name, text]) => ({ language, name, text }))
    .filter(({ name }) => name !== "fragment");
}

function newProject() {
  const cwd = project({ "tsconfig.json": JSON.stringify(TSCONFIG) }, PACKAGES);
  mkdirSync(join(cwd, "node_modules/.bin"));
  symlinkSync(CLI, join(cwd, "node_modules/.bin/featuregate"));
  init({ cwd });
  return cwd;
}

async function shell(cwd, command) {
  // npx would find the same program, a third of a second later.
  const line = command.replaceAll("npx featuregate", "node_modules/.bin/featuregate");
  const { status, stdout, stderr } = await start("sh", ["-c", line], { cwd }).ended;
  return { status, output: stdout + stderr };
}

async function succeeds(cwd, command) {
  const { status, output } = await shell(cwd, command);
  expect(status, `${command}\n${output}`).toBe(0);
  return output;
}

const RUNNERS = {
  async sh(cwd, text) {
    for (const line of text.replaceAll("\\\n", "").trim().split("\n")) {
      if (!line.startsWith("npm ")) await succeeds(cwd, line);
    }
  },
  async console(cwd, text) {
    for (const step of text.replaceAll("\\\n", "").split(/^\$ /m).slice(1)) {
      const [command, ...lines] = step.trimEnd().split("\n");
      const { output } = await shell(cwd, command);
      for (const line of lines) expect(output, command).toContain(line);
    }
  },
  async ts(cwd, text, index) {
    expect(build({ cwd }).ok).toBe(true);
    write(cwd, { [`src/example-${index}.ts`]: text });
    await succeeds(cwd, join(ROOT, "node_modules/.bin/tsc"));
    const output = await succeeds(
      cwd,
      `${join(ROOT, "node_modules/.bin/tsx")} src/example-${index}.ts && rm src/example-*`,
    );
    const promised = [...text.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);
    expect(output.split("\n").filter(Boolean)).toEqual(promised);
  },
};

it.each(PAGES.filter((page) => examplesOf(page).length > 0))(
  "runs the examples of %s",
  { timeout: 240_000 },
  async (page) => {
    const cwd = newProject();
    for (const [index, { language, name, text }] of examplesOf(page).entries()) {
      if (name) write(cwd, { [name]: text });
      else if (language === "json") JSON.parse(text);
      else await RUNNERS[language]?.(cwd, text, index);
    }
  },
);

it("links only to files that exist", () => {
  const links = PAGES.flatMap((page) =>
    [...read(ROOT, page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, path]) => join(dirname(page), path)),
  );
  expect(links).toContain("docs/runtime.md");
  expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
});
