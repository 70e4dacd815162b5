import { readdirSync } from "node:fs";
import { build, check } from "featuregate/codegen";
import { expect, it, onTestFinished, vi } from "vitest";
import { featuregate } from "../support/processes.js";
import { manifest, project } from "../support/project.js";

const having = (lines) => project({ "Features.toml": manifest({ sidebar: lines }) });
const AMBIGUOUS = "default-value = {default = false, nightly = true, win = false}";

it("passes a sound project and writes no file", async () => {
  const cwd = having("");
  const before = readdirSync(cwd);
  const stdout = "Checked 1 feature: 0 errors, 0 warnings.\n";
  expect(await featuregate(cwd, ["check"])).toEqual({ status: 0, stdout, stderr: "" });
  expect(readdirSync(cwd)).toEqual(before);
});

it("prints its findings to stdout as text, JSON or GitHub annotations", async () => {
  const cwd = having(AMBIGUOUS);
  const runs = await Promise.all(
    ["text", "json", "github"].map((format) => featuregate(cwd, ["check", "--format", format])),
  );
  for (const run of runs) expect(run).toMatchObject({ status: 1, stderr: "" });
  const [text, json, github] = runs.map(({ stdout }) => stdout);
  const place = { file: "Features.toml", line: 11, column: expect.any(Number) };
  expect(text).toMatch(/^Features\.toml:11:\d+ error\[ambiguous-target\].*help:.*1 error, 0 warnings/s);
  expect(JSON.parse(json)).toEqual({
    diagnostics: [{ severity: "error", code: "ambiguous-target", message: expect.any(String), ...place }],
  });
  expect(github).toMatch(/^::error file=Features\.toml,line=11,col=\d+,title=ambiguous-target::.+\n$/);
});

it("prints JSON even when there is no manifest", async () => {
  const { status, stdout } = await featuregate(project(), ["check", "--format", "json"]);
  expect([status, JSON.parse(stdout).diagnostics[0].code]).toEqual([1, "unreadable-file"]);
});

it("fails on a warning only with --strict", async () => {
  const cwd = having('expires = 2001-01-01\nowner = "sync-team"');
  const stdout = expect.stringMatching(/warning\[expired\].*2001-01-01.*sync-team/);
  expect(await featuregate(cwd, ["check"])).toMatchObject({ status: 0, stdout });
  expect(await featuregate(cwd, ["check", "--strict"])).toMatchObject({ status: 1, stdout });
});

it("warns from the day after a feature expires, while build does not", () => {
  const cwd = having("expires = 2030-06-15");
  onTestFinished(() => vi.useRealTimers());
  vi.setSystemTime("2030-06-15T23:59:59Z");
  expect(check({ cwd }).diagnostics).toEqual([]);
  vi.setSystemTime("2030-06-16T00:00:00Z");
  expect(check({ cwd }).diagnostics).toMatchObject([{ code: "expired" }]);
  expect(build({ cwd }).diagnostics).toEqual([]);
});
