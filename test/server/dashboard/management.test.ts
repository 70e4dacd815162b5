import { expect, it } from "vitest";
import { describeWith } from "../../support/services.js";
import { COLOURS, textOf, visit } from "./visit.js";

describeWith(["chromium"], "management", () => {
  it("the history reads as differences, and reverting asks again before it undoes later work", async () => {
    const { page, open, define, setState, admin, state, button, confirm, dialog } = await visit();
    await define("campaign", COLOURS);
    for (const percentage of [5, 50]) await setState("campaign", { rules: [{ percentage, value: "green" }] });
    await admin("POST", "/environments/production/features/campaign/kill");
    await open("features/campaign/history");
    const main = page.getByRole("main");
    await textOf(main).toContain(
      "+ response blue: color = #00f + response green: color = #0a0 + default: blue",
    );
    await textOf(main).toContain("− rule 1: green for 5% of users + rule 1: green for 50% of users");
    await textOf(main.locator(".removed").first()).toBe("killed");

    await button("Revert change 4").click();
    await textOf(dialog).toContain("+ campaign in production: rule 1: green for 5% of users");
    await confirm("Revert");
    expect(await state("campaign")).toMatchObject({ killed: true, rules: [{ percentage: 5 }] });
    await setState("campaign", { rules: [{ value: "green" }] });
    await button("Revert change 3").click();
    await button("Revert", dialog).click();
    await textOf(dialog).toContain("undoes those later changes too");
    expect((await state("campaign")).rules).toHaveLength(1);
    await confirm("Revert anyway");
    expect((await state("campaign")).rules).toEqual([]);
  });

  it("environments are added and deleted", async () => {
    const { open, button, field, confirm, admin } = await visit();
    await open("environments");
    await button("New environment").click();
    await field("Name").fill("qa");
    await confirm("Add environment");
    await button("Delete staging").click();
    await confirm("Delete");
    const { environments } = await admin("GET", "/environments");
    expect(environments.map(({ name }) => name)).toEqual(["production", "development", "qa"]);
  });

  it("an environment is made private, and a page gets a client token for it", async () => {
    const { page, open, button, field, confirm, request } = await visit();
    await open("environments");
    await button("Make private: staging").click();
    await confirm("Make private");
    await textOf(page.getByRole("listitem").filter({ hasText: "staging" })).toContain("staging Private");
    await open("tokens");
    await button("New token").click();
    await field("Name").fill("team/web");
    await field("For").selectOption("client");
    await field("Environment").selectOption("staging");
    await confirm("Make token");
    const headers = { authorization: `Bearer ${await page.getByText(/^fg_client_/).innerText()}` };
    const read = async (...sent) =>
      (await request("POST", "/_api/v1/environments/staging/values", {}, ...sent)).status;
    expect([await read(), await read(headers)]).toEqual([401, 200]);
    await button("Revoke team/web").click();
    await confirm("Revoke");
    expect(await read(headers)).toBe(401);
  });

  it("the history offers no revert of a revocation or an erasure", async () => {
    const { page, open, admin, define, setState, sdkToken } = await visit();
    await define("a");
    await setState("a", { users: { ann: true } });
    await sdkToken();
    await admin("DELETE", "/tokens/sdk-production");
    await admin("POST", "/erase-user", { id: "ann" });
    await open("history");
    await textOf(page.getByRole("main")).toContain("erased a user from 1 place and the history");
    const offered = await page
      .getByRole("button", { name: /^Revert/ })
      .evaluateAll((all) => all.map((one) => one.ariaLabel));
    expect(offered).toEqual(["Revert change 4", "Revert change 2"]);
  });

  it("a definition that someone else changed meanwhile is replaced only on a second save", async () => {
    const { open, define, admin, button, field, confirm, dialog } = await visit();
    await define("a");
    await open("features/a/definition");
    await button("Edit").click();
    await field("Title").fill("Mine");
    await define("a", { type: "boolean", title: "Theirs" });
    await button("Save", dialog).click();
    await textOf(dialog.getByRole("alert")).toContain("Someone else changed this feature");
    expect((await admin("GET", "/features/a")).title).toBe("Theirs");
    await confirm("Save");
    expect((await admin("GET", "/features/a")).title).toBe("Mine");
  });

  it("segments are added, edited, and deleted once no rule uses them", async () => {
    const { page, open, button, field, confirm, dialog, admin, define, setState } = await visit();
    const segments = async () => (await admin("GET", "/environments/staging/segments")).segments;
    await open("segments?env=staging");
    await button("New segment").click();
    await field("Name").fill("office");
    await button("Add condition").click();
    await button("Network").click();
    await field("Network").fill("192.0.2.0/24");
    await confirm("Save segment");
    await page.getByText("everyone on the network 192.0.2.0/24").waitFor();
    await button("Edit office").click();
    await field("Network").fill("2001:db8::/32");
    await confirm("Save segment");
    expect(await segments()).toEqual({ office: { ip: { within: ["192.0.2.0/24", "2001:db8::/32"] } } });

    await define("sidebar");
    await setState("sidebar", { rules: [{ segment: "office", value: true }] }, "staging");
    await button("Delete office").click();
    await button("Delete", dialog).click();
    await textOf(dialog.getByRole("alert")).toContain("sidebar");
    await setState("sidebar", {}, "staging");
    await confirm("Delete");
    expect(await segments()).toEqual({});
  });

  it("a token is shown once, and works until it is revoked", async () => {
    const { page, open, button, field, confirm, api } = await visit();
    await open("tokens");
    await button("New token").click();
    await field("Name").fill("checkout");
    await field("Environment").selectOption("staging");
    await confirm("Make token");
    const token = await page.getByText(/^fg_sdk_/).innerText();
    const read = async () =>
      (await api("GET", "/environments/staging/ruleset", undefined, { authorization: `Bearer ${token}` }))
        .status;
    expect(await read()).toBe(200);
    await page.reload();
    await button("Revoke checkout").click();
    expect(await page.content()).not.toContain(token);
    await confirm("Revoke");
    expect(await read()).toBe(401);
  });
});
