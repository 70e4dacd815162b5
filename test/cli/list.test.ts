import { list } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { manifest, project, ROOT } from "../support/project.js";

async function table(flags, cwd = ROOT) {
  const { stdout } = await featuregate(cwd, ["list", ...flags]);
  return stdout.trimEnd().split("\n");
}

const cells = (lines, id) =>
  lines
    .find((line) => line.startsWith(`${id} `))
    .split(/ {2,}/)
    .slice(2);

it("shows the example's defaults by channel within 120 columns", async () => {
  const lines = await table([]);
  expect(cells(lines, "feature")).toEqual(["release", "beta", "dev-edition", "nightly", "esr"]);
  expect(cells(lines, "demo-feature")).toEqual(["off", "off (win: on)", "off", "on", "off"]);
  expect(cells(lines, "gpu-rendering")[3]).toBe("off (mac, linux: on)");
  expect(cells(lines, "density")).toEqual(["comfortable (android, ios: touch) in every channel"]);
  expect(lines[1].indexOf("off (win")).toBe(lines[0].indexOf("beta"));
  expect(lines.filter((line) => line.length > 120)).toEqual([]);
});

it("groups the systems that differ by their value", async () => {
  const size = `variants = {s = 1, m = 2, l = 3}
default-value = {default = "m", "beta,win" = "l", "beta,ios" = "s"}`;
  const lines = await table([], project({ "Features.toml": manifest({ size }) }));
  expect(cells(lines, "size")).toEqual(["m", "m (win: l; ios: s)", "m", "m", "m"]);
});

it("shows a column for each system with --channel", async () => {
  const lines = await table(["--channel", "beta"]);
  expect(cells(lines, "feature")).toEqual(["win", "mac", "linux", "android", "ios"]);
  expect(cells(lines, "demo-feature")).toEqual(["on", "off", "off", "off", "off"]);
});

it("shows one system with --os", async () => {
  expect(cells(await table(["--os", "linux"]), "gpu-rendering")).toEqual(["off", "off", "off", "on", "off"]);
});

it("prints JSON, with the free conditions asked for", async () => {
  const target = { channel: "esr", os: "mac" };
  const lines = await table(["--json", "--channel", "esr", "--os", "mac", "--conditions", "enterprise"]);
  expect(JSON.parse(lines.join("\n"))[2]).toEqual({
    id: "offline-sync",
    title: "Offline sync",
    type: "boolean",
    defaults: { esr: { mac: true } },
  });
  expect(list({ cwd: ROOT, ...target }).features[2].defaults).toEqual({ esr: { mac: false } });
});
