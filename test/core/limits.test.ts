import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { write } from "../support/project.js";
import { folder, openApp, rulesetOf, userIds } from "./app.js";

it("takes 200 rules a feature, and refuses 201", async () => {
  const rules = (count) => userIds(count).map((id) => ({ when: { userId: [id] }, value: true }));
  const { flag, apply, errors } = await openApp({ flag: { rules: rules(200) } });
  expect([flag.explain({ userId: "user-199" }).rule, errors]).toEqual([199, []]);
  apply({ flag: { rules: rules(201) } });
  expect(errors[0].message).toBe("features.flag.rules: over the limit of 200 rules a feature");
  expect(flag.isEnabled({ userId: "user-200" })).toBe(false);
});

it("takes 100,000 overrides a feature, users and orgs together, and refuses one more", async () => {
  const users = Object.fromEntries(userIds(99_999).map((id) => [id, true]));
  const orgs = (count) => userIds(count).map((id) => ({ id, value: true }));
  const { flag, apply, errors } = await openApp({ flag: { users, orgs: orgs(1) } });
  expect([flag.isEnabled({ userId: "user-99998" }), errors]).toEqual([true, []]);
  apply({ flag: { users, orgs: orgs(2) } });
  expect(errors[0].message).toBe("features.flag: over the limit of 100,000 overrides a feature");
  expect(flag.isEnabled({ orgs: ["user-1"] })).toBe(false);
});

it.each(["x", "é", "用x", "🎉"])("takes an identity of 1,024 bytes of %s, and none longer", async (unit) => {
  const longest = unit.repeat(1024 / Buffer.byteLength(unit));
  const { flag, campaign, apply, errors } = await openApp({
    flag: { users: { [longest]: true } },
    campaign: { rules: [{ split: { red: 1 } }] },
  });
  expect([flag.isEnabled({ userId: longest }), errors]).toEqual([true, []]);
  expect(campaign.getVariant({ userId: longest })).toBe("red");
  expect(campaign.explain({ userId: `${longest}x` }).skipped[0].why).toContain("1,024 bytes");
  apply({ flag: { users: { [`${longest}x`]: true } } });
  expect(errors[0].message).toContain("an id of 1 to 1,024 bytes");
});

it("reads a ruleset file of 32 MiB, and refuses one more byte", async () => {
  const explain = (size) => {
    write(folder(), { "big.json": JSON.stringify(rulesetOf({})).padEnd(size) });
    return featuregate(folder(), ["explain", "flag", "--rules", "big.json"]);
  };
  expect((await explain(2 ** 25)).status).toBe(0);
  expect(await explain(2 ** 25 + 1)).toMatchObject({ status: 1, stderr: expect.stringContaining("32 MiB") });
});
