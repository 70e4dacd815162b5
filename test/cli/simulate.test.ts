import { staticRules } from "featuregate/remote";
import { describe, expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { builtProject, importGates, read } from "../support/project.js";

const ruleset = (percentage, split, users = {}) =>
  JSON.stringify({
    format: 1,
    features: {
      sidebar: { users, rules: [{ when: { country: ["FR"] }, percentage, value: true }] },
      campaign: { rules: [{ split }] },
    },
  });
const IDENTITIES = Array.from({ length: 200 }, (_, number) => `é ${number}`);
const cwd = builtProject(
  { sidebar: "", campaign: 'variants = {blue = 1, green = 2, red = 3}\ndefault-value = "blue"' },
  {
    files: {
      "live.json": ruleset(10, { blue: 1, green: 1 }, { 42: true }),
      "next.json": ruleset(25, { blue: 1, green: 1, red: 2 }, { 42: false }),
      "range.json": ruleset(101, { blue: 1 }),
      "users.txt": `\ufeff${[...IDENTITIES, "", IDENTITIES[0]].join("\r\n")}\r\n`,
      "blank.txt": "\n \n",
    },
  },
);

const simulate = (line) => featuregate(cwd, ["simulate", ...line.split(" ")]);
const answer = async (line) => JSON.parse((await simulate(`${line} --json`)).stdout);

describe.concurrent("featuregate simulate", () => {
  it("draws each value's share of 100,000 identities", async () => {
    const { status, stdout, stderr } = await simulate("sidebar --rules next.json --country FR");
    expect([status, stderr]).toEqual([0, ""]);
    expect(stdout).toMatch(
      /^sidebar, over 100,000 identities:\n +on +2[45]\.\d\d% +█{10}\n +off +7[45]\.\d\d% +█{30}\n$/,
    );
  });

  it("gives each identity of a file, once, what the app would give it", async () => {
    const gates = await importGates(cwd);
    gates.configure({ remote: staticRules(JSON.parse(read(cwd, "live.json"))) });
    const variants = IDENTITIES.map((userId) => gates.fromId("campaign").getVariant({ userId }));
    expect(await answer("campaign --rules live.json --identities users.txt")).toEqual({
      total: 200,
      shares: ["blue", "green", "red"].map((value) => ({
        value,
        count: variants.filter((variant) => variant === value).length,
      })),
    });
  });

  it("shows who would change with --against, and users with an override apart", async () => {
    const { stdout } = await simulate("sidebar --rules next.json --against live.json --country FR");
    expect(stdout).toMatch(/Against live\.json, 1[45]\.\d\d% would change:\n +off → on .*user-\d+, …\n\n/);
    expect(stdout).toMatch(/Among users with an override, 1 would change:\n +on → off +1 +42\n$/);
  });

  it("gives the changes as JSON", async () => {
    const { total, shares, changes } = await answer(
      "campaign --rules next.json --against live.json --count 999",
    );
    expect(total).toBe(999);
    expect(changes.map(({ from, to }) => `${from} ${to}`).sort()).toEqual(["blue red", "green red"]);
    expect(changes[0].count + changes[1].count).toBe(shares[2].count);
    expect(changes[0].examples).toHaveLength(5);
  });

  it("says so when no one changes", async () => {
    const { stdout } = await simulate("campaign --rules live.json --against live.json");
    expect(stdout).toContain("Against live.json, no one changes.");
  });

  it("names a rule that the context does not meet", async () => {
    const { stdout, stderr } = await simulate("sidebar --rules next.json");
    expect(stdout).toMatch(/on +0\.00%/);
    expect(stderr).toMatch(/rule 1 does not match user-1: .*country/);
  });

  it.each([
    ["sidebar --rules range.json", 1, /range\.json: features\.sidebar\.rules\[0\]\.percentage/],
    ["sidebar --rules live.json --against users.txt", 1, /users\.txt is not JSON/],
    ["sidebar --rules live.json --identities absent.txt", 1, /cannot read absent\.txt/],
    ["sidebar --rules live.json --identities blank.txt", 1, /blank\.txt holds no identities/],
    ["sidebar", 2, /--rules/],
    ["sidebar --rules live.json --count 0", 2, /from 1 to 10000000/],
    ["sidebar --rules live.json --count 5 --identities users.txt", 2, /cannot be used with/],
  ])("refuses %s with exit code %i", async (line, status, message) => {
    expect(await simulate(line)).toEqual({ status, stdout: "", stderr: expect.stringMatching(message) });
  });
});
