import { staticRules } from "featuregate/remote";
import { describe, expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { builtProject, importGates } from "../support/project.js";

const EVERYTHING = {
  ...{ orgs: ["b"], groups: ["staff"], region: ["US-CA"], continent: ["NA"], browser: ["firefox"] },
  ...{ ip: { within: ["192.0.2.0/24"] }, userAgent: { contains: ["gecko"] }, version: { atLeast: "2.9" } },
  ...{ anonymousId: ["x"], plan: ["a=b"], os: ["mac"] },
};
const RULESET = {
  format: 1,
  features: {
    sidebar: {
      users: { zoé: true },
      orgs: [{ id: "acme", value: false }],
      rules: [
        { when: EVERYTHING, value: true },
        { when: { country: ["FR"] }, percentage: 50, value: true },
      ],
    },
    campaign: { rules: [{ percentage: [{ at: "2100-01-04T09:00:00Z", percentage: 100 }], value: "green" }] },
  },
};
const withRule = (rule) => JSON.stringify({ format: 1, features: { sidebar: { rules: [rule] } } });
const cwd = builtProject(
  {
    sidebar: "default-value = {default = false, thunderbird = true}",
    campaign: 'variants = {blue = "#00f", green = "#0a0"}\ndefault-value = "blue"\noverridable = true',
  },
  {
    files: {
      "rules.json": JSON.stringify(RULESET),
      "utf16.json": Buffer.from(`\ufeff${JSON.stringify(RULESET)}\r\n`, "utf16le"),
      "comma.json": '{\n  "format": 1,\n}',
      "range.json": withRule({ percentage: 101, value: true }),
      "later.json": withRule({ when: { plan: { resembles: "pro" } }, value: true }),
      "broken.toml": "[sidebar",
    },
  },
);

const explain = (line) => featuregate(cwd, ["explain", ...line.split(" ")]);
const answer = async (line) => JSON.parse((await explain(`${line} --json`)).stdout);

describe.concurrent("featuregate explain", () => {
  it("prints the value, the rule, its bucket, and why earlier rules do not match", async () => {
    const gates = await importGates(cwd);
    gates.configure({ remote: staticRules(RULESET) });
    const userId = [1, 2, 3, 4, 5].find((userId) => gates.isEnabled("sidebar", { userId, country: "FR" }));
    const inApp = gates.fromId("sidebar").explain({ userId, country: "FR" });
    const line = `sidebar --rules rules.json --user ${userId} --country FR`;
    expect(await answer(line)).toEqual(inApp);
    expect(await explain(line)).toEqual({
      status: 0,
      stderr: "",
      stdout: `sidebar is on on release
  reason: rule (rule 2 matches, and bucket ${inApp.bucket} is below 5000)
  rule 1 does not match: ${inApp.skipped[0].why}
`,
    });
  });

  it("puts every flag into the context", async () => {
    const flags = `--org a,b --group staff --region US-CA --continent NA --browser Firefox --ip 192.0.2.7
--user-agent Gecko/1 --version 2.10 --anonymous-id x --attribute plan=a=b --attribute plan=c --os mac`;
    const result = await answer(`sidebar --rules rules.json ${flags.replace("\n", " ")}`);
    expect(result).toMatchObject({ reason: "rule", rule: 0 });
  });

  it.each([
    ["sidebar --conditions thunderbird", { value: true, reason: "default" }],
    ["sidebar --rules utf16.json --user zoé", { value: true, reason: "user" }],
    ["sidebar --rules rules.json --org acme", { value: false, reason: "org", org: "acme" }],
    ["campaign --rules rules.json --at 2100-01-04", { variant: "blue", reason: "default" }],
    ["campaign --rules rules.json --at 2100-01-04T09:00:00Z", { value: "#0a0", variant: "green" }],
    ["campaign --rules rules.json --at 2101-01-01 --feat -campaign", { variant: "blue", reason: "request" }],
  ])("answers %s", async (line, expected) => {
    expect(await answer(line)).toMatchObject(expected);
  });

  it.each([
    ["sidebar --rules later.json", /warning: later\.json: features\.sidebar\.rules\[0\]\.when\.plan/],
    ["campaign --rules later.json", /later\.json does not mention "campaign"/],
    ["sidebar --feat sidebar", /"sidebar" is ignored: the feature is not overridable/],
    ["campaign --feat campaign:pink", /"campaign:pink" is ignored: there is no such feature or value/],
  ])("says what has no effect in %s", async (line, message) => {
    const { status, stdout, stderr } = await explain(line);
    expect([status, stderr]).toEqual([0, expect.stringMatching(message)]);
    expect(stdout).toContain("reason: default");
  });

  it.each([
    ["sidebr", 1, /no feature "sidebr".*sidebar/],
    ["sidebar --rules absent.json", 1, /cannot read absent\.json/],
    ["sidebar --rules comma.json", 1, /comma\.json is not JSON.*line 3, column 1/],
    ["sidebar --rules range.json", 1, /range\.json: features\.sidebar\.rules\[0\]\.percentage/],
    ["sidebar --manifest broken.toml", 1, /broken\.toml:1:\d+ error/],
    ["sidebar --conditions enterprise", 2, /enterprise/],
    ["sidebar --attribute plan", 2, /plan=pro/],
    ["sidebar --attribute channel=beta", 2, /Use --channel/],
    ["sidebar --at 2027-02-30", 2, /2027-01-04/],
  ])("refuses %s with exit code %i", async (line, status, message) => {
    expect(await explain(line)).toEqual({ status, stdout: "", stderr: expect.stringMatching(message) });
  });
});
