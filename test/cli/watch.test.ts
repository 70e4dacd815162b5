import { renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { init, watch } from "featuregate/codegen";
import { expect, it, onTestFinished } from "vitest";
import { CLI, start } from "../support/processes.js";
import { manifest, project, read, write } from "../support/project.js";

const OUT = "src/features.gen.ts";
const output = (cwd) => expect.poll(() => read(cwd, OUT));

function watching(cwd) {
  const results = [];
  onTestFinished(watch({ cwd }, (result) => results.push(result)).close);
  return results;
}

it("goes on through a broken save, keeping the last good output", async () => {
  const cwd = project({ "Features.toml": manifest({ first: "" }) });
  const command = start(process.execPath, [CLI, "build", "--watch"], { cwd });
  await expect.poll(() => command.stderr).toContain("Watching");
  const good = read(cwd, OUT);
  write(cwd, { "Features.toml": "[first" });
  await expect.poll(() => command.stderr).toMatch(/Features\.toml:1:\d+ error.*Nothing was written/s);
  expect(read(cwd, OUT)).toBe(good);
  write(cwd, { "Features.toml": manifest({ second: "" }) });
  await output(cwd).toContain('"second"');
  await command.stop();
});

it("follows an editor that saves by rename, time after time", async () => {
  const cwd = project({ "Features.toml": manifest({ first: "" }) });
  watching(cwd);
  for (const id of ["second", "third"]) {
    write(cwd, { saving: manifest({ [id]: "" }) });
    renameSync(join(cwd, "saving"), join(cwd, "Features.toml"));
    await output(cwd).toContain(`"${id}"`);
  }
});

it("follows a ConfigMap that swaps a link", async () => {
  const cwd = project({ "..one/Features.toml": manifest({ one: "" }) });
  symlinkSync("..one", join(cwd, "..data"));
  symlinkSync("..data/Features.toml", join(cwd, "Features.toml"));
  watching(cwd);
  for (const [old, id] of [
    ["one", "two"],
    ["two", "six"],
  ]) {
    write(cwd, { [`..${id}/Features.toml`]: manifest({ [id]: "" }) });
    symlinkSync(`..${id}`, join(cwd, "..data_tmp"));
    renameSync(join(cwd, "..data_tmp"), join(cwd, "..data"));
    rmSync(join(cwd, `..${old}`), { recursive: true });
    await output(cwd).toContain(`"${id}"`);
  }
});

it("follows a changed string and a new locale", async () => {
  const cwd = project();
  init({ cwd });
  const results = watching(cwd);
  const strings = "locales/en-US/features.ftl";
  write(cwd, { [strings]: read(cwd, strings).replace("Demo feature", "Renamed") });
  await output(cwd).toContain("**Renamed**");
  write(cwd, { "locales/de/features.ftl": "broken" });
  await expect
    .poll(() => results.at(-1).diagnostics.map(({ file }) => file))
    .toContain("locales/de/features.ftl");
});

it("waits for a manifest that does not exist yet", async () => {
  const cwd = project();
  expect(watching(cwd)).toMatchObject([{ ok: false }]);
  init({ cwd });
  await output(cwd).toContain('"demo-feature"');
});
