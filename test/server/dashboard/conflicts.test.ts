import { expect, it } from "vitest";
import { ADMIN_TOKEN } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { textOf, visit } from "./visit.js";

const STATE = "/environments/production/features/sidebar";
const at = (percentage, when) => [{ ...(when && { when }), percentage, value: true }];

/** With the slider moved from 10 to 60. The page hears of others' changes only at `poll()`. */
async function midEdit(when) {
  const site = await visit();
  await site.page.addInitScript(() => {
    window.setInterval = (poll) => Object.assign(window, { poll });
  });
  await site.define("sidebar");
  await site.setState("sidebar", { rules: at(10, when) });
  await site.open("features/sidebar");
  await site.page.getByRole("slider").fill("60");
  await site.page.getByText("go from Off to On").waitFor();
  return { ...site, poll: () => site.page.evaluate("poll()") };
}

describeWith(["chromium"], "two admins", () => {
  it("a conflict keeps the edit and shows theirs, and their overrides outlast it", async () => {
    const { page, setState, state, button, card, save } = await midEdit();
    await setState("sidebar", { rules: at(20), users: { 42: true } });
    await button("Save to production").click();
    await textOf(card("Someone else changed this")).toContain("+ rule 1: on for 20% of users + user 42: on");
    expect(await page.getByRole("slider").inputValue()).toBe("60");
    expect((await state("sidebar")).rules).toEqual(at(20));
    await button("Continue with mine").click();
    await textOf(card("Unsaved changes")).toContain(
      "− rule 1: on for 20% of users + rule 1: on for 60% of users",
    );
    await save();
    expect(await state("sidebar")).toMatchObject({ rules: at(60), users: { 42: true } });
  });

  it("a change at the far end of a long list is a conflict too, seen before saving", async () => {
    const groups = Array.from({ length: 20 }, (_, index) => `team-${index}`);
    const { page, setState, button, card, poll } = await midEdit({ groups });
    await setState("sidebar", { rules: at(10, { groups: groups.with(19, "newcomers") }) });
    await poll();
    await textOf(card("Someone else changed this")).toContain(
      "+ rule 1: on for 10% of users in the group newcomers",
    );
    await button("Discard my edit").click();
    await button("Remove newcomers").waitFor();
    expect(await page.getByRole("slider").inputValue()).toBe("10");
  });

  it.for(["has", "has not"])("saving never undoes a kill that the page %s heard of", async (heard) => {
    const { admin, state, card, save, poll, page } = await midEdit();
    await admin("POST", `${STATE}/kill`);
    if (heard === "has") {
      await poll();
      await textOf(card("Unsaved changes")).toContain("No one, while the feature is killed");
    }
    await save();
    await page.getByText("where it is still killed").waitFor();
    expect(await state("sidebar")).toMatchObject({ killed: true, rules: at(60) });
  });

  it("confirming a kill that someone else has just made does not restore", async () => {
    const { admin, state, button, confirm, poll, page } = await midEdit();
    await button("Kill").click();
    await admin("POST", `${STATE}/kill`);
    await poll();
    await page.getByText("Killed in production").waitFor();
    await confirm("Kill");
    expect((await state("sidebar")).killed).toBe(true);
  });

  it("an edit outlasts a lost connection and an ended session", async () => {
    const { context, page, button, field, card, save, state, poll } = await midEdit();
    await context.setOffline(true);
    await button("Save to production").click();
    await textOf(card("Unsaved changes")).toContain("The server cannot be reached");
    await context.setOffline(false);
    await context.clearCookies();
    await poll();
    await field("Admin token").fill(ADMIN_TOKEN);
    await page.keyboard.press("Enter");
    await save();
    expect((await state("sidebar")).rules).toEqual(at(60));
  });
});
