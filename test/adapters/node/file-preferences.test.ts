import { lstatSync, readdirSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { filePreferences } from "featuregate/node";
import { expect, it, onTestFinished, vi } from "vitest";
import { recorder } from "../../support/observers.js";
import { startScript } from "../../support/processes.js";
import { builtProject, importGates, read, write } from "../../support/project.js";

async function open(files = {}, path = "prefs.json", features = { a: "", b: "" }) {
  const folder = builtProject(features, { files });
  const gates = await importGates(folder);
  const errors = [];
  gates.configure({
    preferences: filePreferences(join(folder, path)),
    onError: (e) => errors.push(e.message),
  });
  onTestFinished(gates.close);
  return { folder, gates, errors };
}

const PRELUDE = `
  import { filePreferences } from "featuregate/node";
  import { FeatureGate } from "./features.gen.js";
  FeatureGate.configure({ preferences: filePreferences("prefs.json") });`;

it("writes a JSON object by preference name, and keeps keys that it does not know", async () => {
  const { folder, gates } = await open({ "prefs.json": '{"theme": {"dark": true}, "__proto__": 1}' });
  gates.fromId("a").setValue(true);
  gates.fromId("b").setValue(true);
  gates.fromId("b").reset();
  expect(Object.entries(JSON.parse(read(folder, "prefs.json")))).toEqual([
    ["theme", { dark: true }],
    ["__proto__", 1],
    ["features.a.enabled", true],
  ]);
  expect(readdirSync(folder).filter((name) => name.includes("prefs"))).toEqual(["prefs.json"]);
});

it.each([
  ["a byte-order mark and CRLF", Buffer.from('\uFEFF{\r\n"features.a.enabled": true\r\n}\r\n')],
  ["UTF-16", Buffer.from('\uFEFF{"features.a.enabled": true}', "utf16le")],
])("reads a file with %s", async (_, bytes) => {
  const { gates, errors } = await open({ "prefs.json": bytes });
  expect([gates.isEnabled("a"), errors]).toEqual([true, []]);
});

it.each(['{"features.a.enabled": tr', "[true]", "null"])(
  "keeps %s aside, and reports it",
  async (damaged) => {
    const { folder, gates, errors } = await open({ "prefs.json": damaged });
    gates.fromId("b").setValue(true);
    const copies = readdirSync(folder).filter((name) => name.startsWith("prefs.json.damaged-"));
    expect(copies.map((copy) => read(folder, copy))).toEqual([damaged]);
    expect(errors).toEqual([expect.stringContaining(copies[0])]);
    expect(gates.snapshot()).toEqual({ a: false, b: true });
  },
);

it("holds a change in memory, and reports it, when the file cannot be written", async () => {
  const { gates, errors } = await open({ blocker: "a file" }, "blocker/prefs.json");
  gates.fromId("a").setValue(true);
  expect(gates.isEnabled("a")).toBe(true);
  expect(errors).toEqual([expect.stringContaining("Cannot save preferences")]);
});

it("writes through a symbolic link, and follows a file that is replaced", async () => {
  const { folder, gates } = await open({ "real.json": "{}" });
  symlinkSync("real.json", join(folder, "prefs.json"));
  gates.fromId("a").setValue(true);
  expect(lstatSync(join(folder, "prefs.json")).isSymbolicLink()).toBe(true);
  write(folder, { "next.json": '{"features.b.enabled": true}' });
  renameSync(join(folder, "next.json"), join(folder, "real.json"));
  await expect.poll(() => gates.snapshot()).toEqual({ a: false, b: true });
});

it("lets two processes change different features, and runs the observers of both", async () => {
  const { folder, gates } = await open();
  const observer = recorder();
  gates.addObserver("b", observer);
  const other = startScript(
    folder,
    `${PRELUDE}
    const waiting = setInterval(() => {}, 1000);
    FeatureGate.addObserver("a", { onEnable() { console.log("a is on"); clearInterval(waiting); } });
    FeatureGate.fromId("b").setValue(true);`,
  );
  await expect.poll(() => observer.calls).toEqual([true, "enable"]);
  gates.fromId("a").setValue(true);
  // It also exits without close().
  expect(await other.ended).toEqual({ status: 0, stdout: "a is on\n", stderr: "" });
});

it("loses none of the changes that four processes make at once", async () => {
  const ids = Array.from({ length: 80 }, (_, n) => `f${n}`);
  const folder = builtProject(Object.fromEntries(ids.map((id) => [id, ""])));
  const writer = (n) =>
    `${PRELUDE} for (let i = ${n}; i < 80; i += 4) FeatureGate.fromId("f" + i).setValue(true);`;
  await Promise.all([0, 1, 2, 3].map((n) => startScript(folder, writer(n)).ended));
  expect(Object.keys(JSON.parse(read(folder, "prefs.json")))).toHaveLength(80);
});

it("does not wait for a lock whose owner has died", async () => {
  const { folder, gates, errors } = await open();
  const dieAtRename = `import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";
    fs.renameSync = () => process.kill(process.pid, "SIGKILL");
    syncBuiltinESMExports();`;
  await startScript(folder, `${PRELUDE} ${dieAtRename} FeatureGate.fromId("b").setValue(true);`).ended;
  const lock = join(folder, "prefs.json.lock");
  // The clock stands at the moment of the death, so that the lock never gets old. A wait would throw.
  vi.spyOn(Date, "now").mockReturnValue(lstatSync(lock).mtimeMs);
  vi.spyOn(Atomics, "wait").mockImplementation(() => expect.unreachable("it waited"));
  onTestFinished(() => vi.restoreAllMocks());
  gates.fromId("a").setValue(true);
  expect([JSON.parse(read(folder, "prefs.json")), errors]).toEqual([{ "features.a.enabled": true }, []]);
});
