import { renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { add, init } from "featuregate/codegen";
import { expect, it, onTestFinished } from "vitest";
import { manifest, project, read, write } from "../support/project.js";
import { startRedis } from "../support/redis.js";
import { embeddedServer, serverProcess, sqliteStore } from "../support/server.js";
import { describeWith } from "../support/services.js";

const BLUE = 'variants = {blue = "blue"}\ndefault-value = "blue"';
const BLUE_OR_GREEN = 'variants = {blue = "blue", green = "green"}\ndefault-value = "blue"';

async function serving(cwd, flags = []) {
  const server = await serverProcess(["--manifest", "Features.toml", "--no-geoip", ...flags], { cwd });
  onTestFinished(() => server.process.stop());
  const features = async () => (await server.admin("GET", "/features")).features;
  return {
    ...server,
    cwd,
    save: (declared) => write(cwd, { "Features.toml": manifest(declared) }),
    sources: async () => Object.fromEntries((await features()).map(({ id, source }) => [id, source])),
    warnings: async () => (await server.admin("GET", "/status")).warnings,
    syncCount: async () =>
      (await server.admin("GET", "/history")).changes.filter(({ action }) => action === "sync-manifest")
        .length,
  };
}

const servingFeatures = (features, flags) => serving(project({ "Features.toml": manifest(features) }), flags);

/** Breaks the manifest and puts it back. The warning's coming and going proves that the server has read both. */
async function saveUnchanged(server) {
  const text = read(server.cwd, "Features.toml");
  write(server.cwd, { "Features.toml": "[" });
  await expect.poll(server.warnings).toHaveLength(1);
  write(server.cwd, { "Features.toml": `${text}\n# A comment.\n` });
  await expect.poll(server.warnings).toEqual([]);
}

it("syncs a new feature and a changed string with no restart, and still ends on a signal", async () => {
  const cwd = project();
  init({ cwd });
  const server = await serving(cwd);
  add("sidebar", { cwd });
  await expect.poll(server.sources).toEqual({ "demo-feature": "manifest", sidebar: "manifest" });
  const strings = "locales/en-US/features.ftl";
  write(cwd, { saving: read(cwd, strings).replace("Demo feature", "Renamed") });
  renameSync(join(cwd, "saving"), join(cwd, strings));
  await expect.poll(() => server.admin("GET", "/features/demo-feature")).toMatchObject({ title: "Renamed" });
  expect(await server.process.stop()).toMatchObject({ status: 0 });
});

it("follows a ConfigMap that swaps a link, and marks a feature that has left", async () => {
  const cwd = project({ "..one/Features.toml": manifest({ a: "", b: "" }) });
  symlinkSync("..one", join(cwd, "..data"));
  symlinkSync("..data/Features.toml", join(cwd, "Features.toml"));
  const server = await serving(cwd);
  write(cwd, { "..two/Features.toml": manifest({ a: "", c: "" }) });
  symlinkSync("..two", join(cwd, "..data_tmp"));
  renameSync(join(cwd, "..data_tmp"), join(cwd, "..data"));
  rmSync(join(cwd, "..one"), { recursive: true });
  await expect.poll(server.sources).toEqual({ a: "manifest", b: "left-manifest", c: "manifest" });
});

it.each([
  ["has an error", "[a", /Features\.toml:1:\d+ /],
  ["is emptied", "", /Features\.toml has lost all its features/],
  ["is cut short after its settings", manifest({}), /has lost all its features/],
  ["is deleted", undefined, /cannot read Features\.toml/],
])("keeps the last good definitions, and warns, while the manifest %s", async (_, text, cause) => {
  const server = await servingFeatures({ a: "" });
  if (text === undefined) rmSync(join(server.cwd, "Features.toml"));
  else write(server.cwd, { "Features.toml": text });
  await expect.poll(server.warnings).toEqual([expect.stringMatching(cause)]);
  await expect.poll(() => server.process.stderr).toMatch(cause);
  expect(await server.sources()).toEqual({ a: "manifest" });

  server.save({ a: "", b: "" });
  await expect.poll(server.warnings).toEqual([]);
  expect(await server.sources()).toEqual({ a: "manifest", b: "manifest" });
});

it("guards each of several manifests, but lets all the features of one move to another", async () => {
  const cwd = project({ "Features.toml": manifest({ a: "" }), "more.toml": manifest({ b: "" }) });
  const server = await serving(cwd, ["--manifest", "more.toml"]);
  write(cwd, { "more.toml": "" });
  await expect.poll(server.warnings).toEqual([expect.stringContaining("more.toml has lost")]);
  server.save({ a: "", b: "" });
  await expect.poll(server.warnings).toEqual([]);
  expect(await server.syncCount()).toBe(1);
});

it("warns of a manifest that the rules forbid, and syncs it once they are mended", async () => {
  const server = await servingFeatures({ theme: BLUE_OR_GREEN });
  await server.setState("theme", { rules: [{ value: "green" }] });
  server.save({ theme: BLUE, b: "" });
  await expect.poll(server.warnings).toEqual([expect.stringMatching(/not synced.*green/s)]);
  expect(await server.sources()).toEqual({ theme: "manifest" });
  await server.setState("theme", { rules: [] });
  await expect.poll(server.warnings).toEqual([]);
  expect(await server.sources()).toEqual({ theme: "manifest", b: "manifest" });
});

it("writes nothing for a save that changes no feature, so nodes with different manifests do not fight", async () => {
  const flags = ["--store", sqliteStore()];
  const older = await servingFeatures({ a: "" }, flags);
  const newer = await servingFeatures({ a: "", b: "" }, flags);
  await saveUnchanged(older);
  await saveUnchanged(newer);
  expect([await older.sources(), await older.syncCount()]).toEqual([{ a: "manifest", b: "manifest" }, 2]);
});

it("leaves createServer with the manifest of its start", async () => {
  const watching = await servingFeatures({ a: "" });
  const embedded = await embeddedServer({ manifest: join(watching.cwd, "Features.toml") });
  watching.save({ a: "", b: "" });
  await expect.poll(watching.sources).toHaveProperty("b");
  await saveUnchanged(watching);
  expect((await embedded.admin("GET", "/features")).features).toMatchObject([{ id: "a" }]);
});

describeWith(["redis"], "on Redis", () => {
  it("syncs a change that was saved while the store was down", async () => {
    const redis = await startRedis();
    const server = await servingFeatures({ a: "" }, ["--store", redis.url]);
    await redis.kill();
    server.save({ a: "", b: "" });
    await expect.poll(() => server.process.stderr).toMatch(/not synced.*cannot be used/);
    await redis.start();
    await expect.poll(server.sources).toEqual({ a: "manifest", b: "manifest" });
    await expect.poll(server.warnings).toEqual([]);
  });
});
