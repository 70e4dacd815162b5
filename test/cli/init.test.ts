import { existsSync, readlinkSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { add, build, check, init } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { importGates, project, read } from "../support/project.js";

it("starts a project that builds with no warning and points editors at the schema", async () => {
  const cwd = project();
  expect(await featuregate(cwd, ["init", "--out", "features.gen.js"])).toMatchObject({
    status: 0,
    stdout: "Created Features.toml.\nCreated locales/en-US/features.ftl.\n",
  });
  expect(build({ cwd, channel: "nightly" }).diagnostics).toEqual([]);
  expect((await importGates(cwd)).isEnabled("demo-feature")).toBe(true);
  expect(existsSync(join(cwd, /^#:schema (.+)/.exec(read(cwd, "Features.toml"))[1]))).toBe(true);
});

it("changes nothing where there is a manifest", async () => {
  const cwd = project({ "Features.toml": "# mine" });
  const stdout = expect.stringContaining("already exists");
  expect(await featuregate(cwd, ["init"])).toMatchObject({ status: 0, stdout });
  expect(read(cwd, "Features.toml")).toBe("# mine");
  expect(existsSync(join(cwd, "locales"))).toBe(false);
});

it("leaves a link alone even when it leads nowhere yet", () => {
  const cwd = project();
  symlinkSync("config/Features.toml", join(cwd, "Features.toml"));
  expect(init({ cwd }).created).toEqual([]);
  expect(readlinkSync(join(cwd, "Features.toml"))).toBe("config/Features.toml");
});

it("fits in beside existing strings, taking neither their file nor their ids", () => {
  const files = {
    "locales/en-US/features.ftl": "demo-feature-title = Mine\n",
    "locales/fr/app.ftl": "hello = Bonjour\n",
  };
  const cwd = project(files);
  expect(init({ cwd }).created).toEqual(["Features.toml", "locales/en-US/features-2.ftl"]);
  for (const [path, content] of Object.entries(files)) expect(read(cwd, path)).toBe(content);
  expect(add("next", { cwd }).ok).toBe(true);
  expect(check({ cwd })).toMatchObject({ ok: true, featureCount: 2 });
});

it("leaves no manifest behind when it cannot write the strings", async () => {
  const cwd = project({ locales: "a file" });
  expect(await featuregate(cwd, ["init"])).toEqual({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/^error: .*locales.*\n$/),
  });
  expect(existsSync(join(cwd, "Features.toml"))).toBe(false);
});
