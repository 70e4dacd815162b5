import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { installation } from "../remote/freshness/installation.js";
import { FEATURES } from "../remote/mock-server.js";
import { appProcess } from "../support/app-process.js";
import { start } from "../support/processes.js";
import { emptyFolder, manifest, ROOT, read, write } from "../support/project.js";
import { tarballOf, unpackInto } from "../support/tarballs.js";

const INSTALL = "npm install --prefer-offline --no-audit --no-fund";
const { exports, version } = JSON.parse(read(ROOT, "package.json"));

async function shell(cwd, command) {
  const { status, stdout, stderr } = await start("sh", ["-c", command], { cwd }).ended;
  expect(status, `${command}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** The project's files as they are now, so that packing does not rebuild dist/ under the other tests. */
function copyOfProject() {
  const folder = emptyFolder();
  const listed = execFileSync("git", ["ls-files", "-coz", "--exclude-standard"], {
    cwd: ROOT,
    encoding: "utf8",
  });
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  }
  return folder;
}

async function packed() {
  const folder = copyOfProject();
  await shell(folder, `ln -s "${ROOT}/node_modules" . && npm pack --silent && mv *.tgz featuregate.tgz`);
  return join(folder, "featuregate.tgz");
}

async function committed() {
  const folder = copyOfProject();
  await shell(
    folder,
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test",
  );
  return `git+file://${folder}`;
}

it.each([
  ["npm pack", packed],
  ["a git URL", committed],
])("works in an empty folder, installed from %s", { timeout: 600_000 }, async (_, source) => {
  const folder = emptyFolder();
  const reading = 'console.log(FeatureGate.fromId("demo-feature").isEnabled());';
  write(folder, {
    "package.json": "{}",
    "import.mjs": `import { FeatureGate } from "./features.gen.mjs"; ${reading}`,
    "require.cjs": `const { FeatureGate } = require("./features.gen.mjs"); ${reading}`,
  });
  await shell(folder, `${INSTALL} "${await source()}" && npx featuregate init && npx featuregate build`);
  expect(read(folder, "src/features.gen.ts")).toContain("Demo feature");

  await shell(folder, "npx featuregate build --out features.gen.mjs");
  expect(await shell(folder, "node import.mjs && FEATUREGATE_CHANNEL=nightly node require.cjs")).toBe(
    "false\ntrue\n",
  );
  // These two need their peers in order to load.
  const entries = Object.keys(exports).filter((entry) => entry !== "./react" && entry !== "./next");
  await shell(
    folder,
    `node -e '${entries.map((entry) => `require("featuregate${entry.slice(1)}")`).join(";")}'`,
  );

  const server = start(join(folder, "node_modules/.bin/featuregate"), ["serve", "--port", "0"], {
    cwd: folder,
  });
  await expect.poll(() => server.stdout).toContain("Dashboard");
  const script = await fetch(`${/http:\S+_admin\//.exec(server.stdout)[0]}app.js`);
  expect(await script.text()).toContain("Admin token");
  expect(await server.stop()).toMatchObject({ status: 0 });
});

it("gives an app one package in production, on which it follows a server", { timeout: 600_000 }, async () => {
  const site = await installation();
  const folder = emptyFolder();
  write(folder, { "package.json": '{"type": "module"}' });
  await shell(
    folder,
    `${INSTALL} "${tarballOf("featuregate-runtime")}" && ${INSTALL} --save-dev "${tarballOf("featuregate")}"`,
  );
  await shell(folder, "npx featuregate init");
  write(folder, { "Features.toml": manifest(FEATURES) });
  await shell(
    folder,
    "npx featuregate build --out features.gen.js && npx featuregate build --out features.gen.cjs",
  );

  await shell(folder, `rm -r node_modules && ${INSTALL} --omit=dev`);
  const packages = readdirSync(join(folder, "node_modules"), { recursive: true });
  expect(packages.filter((path) => path.endsWith("package.json"))).toEqual([
    "featuregate-runtime/package.json",
  ]);

  const reading = 'require("./features.gen.cjs").FeatureGate.isEnabled("b")';
  for (const flag of ["", "--no-experimental-require-module"])
    expect(await shell(folder, `node ${flag} -p '${reading}'`)).toBe("true\n");
  const app = appProcess(folder, "remoteRules", site.options, { packageName: "featuregate-runtime" });
  expect(await app.call()).toMatchObject({ values: { a: true }, state: "live", errors: [] });
  await site.node.kill("a");
  await expect.poll(async () => (await app.call()).values.a).toBe(false);
});

it("keeps featuregate-runtime under 1 MB, at featuregate's version, with its licences", () => {
  const folder = unpackInto(emptyFolder(), "featuregate-runtime");
  const files = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  expect(files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0)).toBeLessThan(1_000_000);
  expect(JSON.parse(read(folder, "package.json")).version).toBe(version);
  expect(readdirSync(folder).sort()).toEqual([
    "LICENSE",
    "README.md",
    "THIRD-PARTY-NOTICES.txt",
    "dist",
    "package.json",
  ]);
  for (const library of readdirSync(join(folder, "dist/vendor/@fluent")))
    expect(read(folder, "THIRD-PARTY-NOTICES.txt")).toContain(`@fluent/${library}`);
});
