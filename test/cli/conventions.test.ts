import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { CLI, featuregate, start } from "../support/processes.js";
import { manifest, project, ROOT, read } from "../support/project.js";

const STACK_FRAME = /^\s+at .*:\d+/m;

it.concurrent.for([
  ["biuld", "build"],
  ["build --nope", "--nope"],
  ["build --channel Nightly", "nightly"],
  ["build --out f.txt", ".json"],
  ["build --out f.d.ts", "f.d.ts"],
  ["build --watch --out f.txt", ".json"],
  ["build --watch --check", "--watch"],
  ["check --format xml", "github"],
  ["list --os windows", "win, mac"],
  ["list --conditions nope", "thunderbird"],
  ["init --out f.txt", ".json"],
  ["add", "id"],
  ["add a/b", "a/b"],
  ["add b --out f.txt", ".json"],
  ["add b --bug 0", "positive"],
])("exits 2 on `%s`, says why on stderr and writes nothing", async ([line, hint], { expect }) => {
  const cwd = project({ "Features.toml": manifest({ a: "" }) });
  const before = readdirSync(cwd);
  const { status, stdout, stderr } = await featuregate(cwd, line.split(" "));
  expect([status, stdout, readdirSync(cwd)]).toEqual([2, "", before]);
  expect(stderr).toContain(hint);
  expect(stderr).not.toMatch(STACK_FRAME);
});

it.each(["build", "list"])("exits 1 from %s on an error, with plain text on a piped stderr", async (name) => {
  const cwd = project({ "Features.toml": "[a\u001b[31m" });
  const { status, stdout, stderr } = await featuregate(cwd, [name], { NO_COLOR: "", TERM: "xterm" });
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^Features\.toml:1:\d+ error\[/);
  expect(stderr).not.toContain("\u001b");
  expect(stderr).not.toMatch(STACK_FRAME);
});

it("prints help and the version to stdout when asked, and help to stderr when given no command", async () => {
  const [help, version, bare] = await Promise.all(
    [["--help"], ["--version"], []].map((args) => featuregate(ROOT, args)),
  );
  expect(help).toEqual({ status: 0, stdout: expect.stringContaining("Usage: featuregate"), stderr: "" });
  expect(version.stdout).toBe(`${JSON.parse(read(ROOT, "package.json")).version}\n`);
  expect(bare).toEqual({ status: 2, stdout: "", stderr: help.stdout });
});

it("ends quietly when the reader of its output has gone", async () => {
  const command = start(process.execPath, [CLI, "list"], { cwd: ROOT });
  command.child.stdout.destroy();
  expect(await command.ended).toMatchObject({ status: 0, stderr: "" });
});

it("still exits 1 on findings when the reader of its output has gone", async () => {
  const command = start(process.execPath, [CLI, "check"], { cwd: project() });
  command.child.stdout.destroy();
  expect(await command.ended).toMatchObject({ status: 1, stderr: "" });
});
