import { countries } from "countries-list";
import { expect, it } from "vitest";
import { ADMIN_TOKEN } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { COLOURS, textOf, visit } from "./visit.js";

async function editing(state = {}, definition = undefined) {
  const site = await visit();
  await site.define("sidebar", definition);
  await site.admin("PUT", "/environments/production/segments/office", { ip: { within: ["192.0.2.0/24"] } });
  await site.setState("sidebar", state);
  await site.open("features/sidebar");
  const addCondition = async (number, name) => {
    await site.button("Add condition", site.rule(number)).click();
    await site.button(name, site.rule(number)).click();
  };
  return { ...site, addCondition, pending: site.card("Unsaved changes") };
}

describeWith(["chromium"], "the rule editor", () => {
  it("gives France the green button and everyone else blue, by clicks and names alone, from an empty server", async () => {
    const { page, open, button, field, confirm, save, request, card } = await visit();
    await open("");
    await button("New feature").click();
    await field("Id").fill("button");
    await field("It gives").selectOption({ label: "One of several responses" });
    for (const [index, colour] of ["blue", "green"].entries()) {
      const response = page.getByRole("group", { name: `Response ${index + 1}` });
      await field("Response name", response).fill(colour);
      await button("Add field", response).click();
      await field("Field name", response).fill("color");
      await field("Field value", response).fill(colour);
    }
    await confirm("Add feature");
    await button("Add rule").click();
    await button("Add condition").click();
    await button("Country").click();
    await field("Country").click();
    await page.getByRole("option", { name: "France" }).click();
    await field("Value").selectOption("green");
    await textOf(card("Unsaved changes")).toContain(
      "100% of users where country is France go from blue to green.",
    );
    await save();

    const answer = async (headers) => (await request("GET", "/button", undefined, headers)).body;
    expect(await answer({ "cf-ipcountry": "FR" })).toEqual({ color: "green", id: expect.any(String) });
    expect(await answer({ "cf-ipcountry": "DE" })).toMatchObject({ color: "blue" });
    expect(await answer({})).toMatchObject({ color: "blue" });
  });

  it("shows the difference and who flips before anything is saved", async () => {
    const rules = [{ percentage: 10, value: true }];
    const { page, pending, state, save, button } = await editing({ rules, salt: "pepper", data: { a: 1 } });
    await page.getByRole("slider").fill("60");
    await textOf(pending).toContain("− rule 1: on for 10% of users + rule 1: on for 60% of users");
    await textOf(pending).toMatch(/About (49|50|51)% of all users go from Off to On\./);
    expect((await state("sidebar")).rules).toEqual(rules);
    await button("Discard").click();
    await expect.poll(() => page.getByRole("slider").inputValue()).toBe("10");
    await page.getByLabel("Exact percentage").fill("0.25");
    await save();
    expect(await state("sidebar")).toMatchObject({
      rules: [{ percentage: 0.25 }],
      salt: "pepper",
      data: { a: 1 },
    });
  });

  it("names who flips as the rules do, and only those that do", async () => {
    const many = Object.keys(countries).slice(0, 30);
    const { rule, pending, button } = await editing({
      rules: [
        { segment: "office", value: true },
        { when: { ip: { within: ["198.51.100.0/24"] } }, value: true },
        { when: { groups: ["staff"], userAgent: { contains: ["Mobile"] } }, value: true },
        { when: { country: many }, value: true },
      ],
    });
    for (const [number, who] of [
      [1, "in the segment office"],
      [2, "on the network 198.51.100.0/24"],
      [3, "in the group staff where user agent contains “Mobile”"],
    ]) {
      await rule(number).getByRole("slider").fill("0");
      await textOf(pending).toContain(`Who flips 100% of users ${who} go from On to Off. Discard`);
      await button("Discard").click();
    }
    await button("Remove Belgium").click();
    await textOf(pending).toContain("− rule 4: on for everyone where country is Belgium, ");
    await textOf(pending).toContain(
      "Who flips 100% of users where country is Belgium go from On to Off. Discard",
    );
  });

  it("combines continents, networks, browsers, user agents, groups, segments and other attributes", async () => {
    const { page, button, field, addCondition, save, state, pending } = await editing();
    await button("Add rule").click();
    for (const [name, typed] of [
      ["Continent", "eur"],
      ["Browser", "fire"],
      ["User agent", "Mobile"],
      ["Group", "staff"],
      ["Network", "10.0.0.0/99"],
    ]) {
      await addCondition(1, name);
      await textOf(pending).toContain(`Rule 1: ${name} needs a value`);
      await field(name).fill(typed);
      await page.keyboard.press("Enter");
    }
    await textOf(pending).toMatch(/Rule 1, Network: .*10\.0\.0\.0\/99/);
    await button("Remove 10.0.0.0/99").click();
    await field("Network").fill("192.0.2.0/25");
    await field("Group comparison").selectOption({ label: "is not" });
    await addCondition(1, "Segment");
    await addCondition(1, "Other…");
    await field("Attribute name").fill("seats");
    await field("seats comparison").selectOption({ label: "is at least" });
    await field("seats").fill("10");
    await save();
    const when = {
      continent: ["EU"],
      browser: ["firefox"],
      userAgent: { contains: ["Mobile"] },
      groups: { notIn: ["staff"] },
      ip: { within: ["192.0.2.0/25"] },
      seats: { atLeast: 10 },
    };
    expect((await state("sidebar")).rules).toEqual([{ when, segment: "office", value: true }]);
  });

  it("draws a ramp as a chart in the admin's time zone, and weights as a bar", async () => {
    const { page, button, field, pending, save, state } = await editing(
      { rules: [{ percentage: 50, value: "green" }] },
      COLOURS,
    );
    await button("Schedule a ramp").click();
    await field("Time of step 1").fill("2090-01-04T10:00");
    await field("Time of step 2").fill("2090-01-11T10:00");
    await field("Percentage of step 2").fill("80");
    expect(await page.getByRole("img", { name: /^Ramp/ }).getAttribute("aria-label")).toBe(
      "Ramp: 50% from 4 Jan, 80% from 11 Jan",
    );
    await field("Value").selectOption({ label: "A split between responses" });
    await field("Weight of green").fill("150");
    const widths = await page
      .getByRole("img", { name: "Split: blue 25%, green 75%" })
      .evaluate((bar) => [...bar.children].map((part) => part.offsetWidth));
    expect(widths[1] / widths[0]).toBeCloseTo(3, 1);
    await textOf(pending).toContain("50% from 4 Jan 2090, 10:00 CET, then 80% from 11 Jan 2090, 10:00 CET");
    await save();
    const percentage = [
      { at: "2090-01-04T09:00:00Z", percentage: 50 },
      { at: "2090-01-11T09:00:00Z", percentage: 80 },
    ];
    expect((await state("sidebar")).rules).toEqual([{ percentage, split: { blue: 50, green: 150 } }]);
  });

  it("reorders and removes rules, and warns of one that is never reached", async () => {
    const [everyone, staff, some] = [
      { value: false },
      { when: { groups: ["staff"] }, value: true },
      { percentage: 5, value: true },
    ];
    const { page, button, rule, save, state, pending } = await editing({ rules: [some, everyone, staff] });
    await textOf(rule(3)).toContain("Never reached");
    await button("Remove rule 1").click();
    await textOf(pending.getByRole("listitem")).toBe("− rule 1: on for 5% of users");
    await button("Move rule 2 up").press("Enter");
    await expect.poll(() => page.locator(":focus").getAttribute("aria-label")).toBe("Move rule 1 up");
    await textOf(page.getByRole("main")).not.toContain("Never reached");
    await save();
    expect((await state("sidebar")).rules).toEqual([staff, everyone]);
  });

  it("adds, changes and removes user and org overrides", async () => {
    const { button, field, save, state, request } = await editing({ users: { 1: true, 2: true } });
    for (const [kind, id] of [
      ["User", "__proto__"],
      ["Org", "acme"],
    ]) {
      await field("Override for").selectOption({ label: kind });
      await field("Id to override").fill(id);
      await button("Add override").click();
    }
    await button("Remove the override for user 1").click();
    await field("Value for user 2").selectOption({ label: "Off" });
    await save();
    const { users, orgs } = await state("sidebar");
    expect(Object.entries(users)).toEqual([
      ["2", false],
      ["__proto__", true],
    ]);
    expect(orgs).toEqual([{ id: "acme", value: true }]);
    expect((await request("GET", "/sidebar?user=__proto__")).body.enabled).toBe(true);
  });

  it("keeps and marks an unsaved edit while the admin looks elsewhere", async () => {
    const { page, button, save, state, card } = await editing();
    await page.getByRole("link", { name: "staging" }).click();
    await textOf(card("Status")).toContain("Now in staging");
    await button("Add rule").click();
    await page.getByRole("link", { name: "All features" }).click();
    await page.getByRole("link", { name: "Unsaved edit" }).click();
    await save("staging");
    expect((await state("sidebar", "staging")).rules).toEqual([{ value: true }]);
    expect((await state("sidebar")).rules).toEqual([]);
  });

  it("kills in one confirmed click, and restores with the rules intact", async () => {
    const { button, confirm, request, card } = await editing({ rules: [{ value: true }] });
    const isOn = async () => (await request("GET", "/sidebar")).body.enabled;
    await button("Kill").click();
    await confirm("Cancel");
    expect(await isOn()).toBe(true);
    await button("Kill").click();
    await confirm("Kill");
    expect(await isOn()).toBe(false);
    await textOf(card("Status")).toContain("Killed in production");
    await button("Restore").click();
    await confirm("Restore");
    expect(await isOn()).toBe(true);
  });

  it("can be worked by keyboard alone", async () => {
    const { page, define, open, state, dialog } = await visit({ signedIn: false });
    const { keyboard } = page;
    const press = async (name, key = "Enter") => {
      const target = page
        .getByRole(name === "Percentage" ? "slider" : name === "sidebar" ? "link" : "button", {
          name,
          exact: true,
        })
        .last();
      await target.waitFor();
      for (let tabs = 0; !(await target.evaluate((one) => one === document.activeElement)); tabs++) {
        expect(tabs, `Tab never reaches ${name}`).toBeLessThan(60);
        await keyboard.press("Tab");
      }
      await keyboard.press(key);
    };
    await define("sidebar");
    await open("features");
    await page.locator("input:focus").waitFor();
    await keyboard.type(`${ADMIN_TOKEN}\n`);
    await press("sidebar");
    await press("Kill");
    await dialog.waitFor();
    await keyboard.press("Escape");
    await textOf(page.locator(":focus")).toBe("Kill");
    await press("Add rule");
    await page.locator("fieldset:focus").waitFor();
    await press("Add condition");
    await press("Country");
    await page.locator("[role=combobox]:focus").waitFor();
    await keyboard.type("united");
    await keyboard.press("ArrowDown");
    await keyboard.press("Enter");
    await keyboard.type("Japan");
    await press("Percentage", "PageDown");
    await press("Save to production");
    await expect
      .poll(async () => (await state("sidebar")).rules)
      .toEqual([{ when: { country: ["GB", "JP"] }, percentage: 90, value: true }]);
  });
});
