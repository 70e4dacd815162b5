import { expect, it } from "vitest";
import { ADMIN_TOKEN } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { COLOURS, textOf, visit } from "./visit.js";

const boolean = (fields) => ({ type: "boolean", ...fields });

describeWith(["chromium"], "features", () => {
  it("the list shows each feature's title and how it stands in each environment", async () => {
    const { page, admin, setState, open, button } = await visit();
    await admin("PUT", "/manifest", { features: { retired: boolean() } });
    const features = {
      sync: boolean({ title: "Offline sync" }),
      sharing: boolean({ title: "Sharing", defaultValue: true, requires: ["sync"] }),
      comments: boolean({ title: "Comments", defaultValue: true, requires: ["sharing"] }),
      banner: boolean({ title: "Winter banner", expires: "2020-01-01" }),
    };
    await admin("PUT", "/manifest", { features });
    await setState("sync", { rules: [{ percentage: 25, value: true }] }, "staging");
    await setState("sync", { rules: [{ value: true }] }, "development");
    await setState("banner", { killed: true });
    await setState("sharing", { rules: [{ percentage: 10, value: true }] }, "development");
    await open("features");
    const cells = (title) =>
      textOf(
        page
          .getByRole("row")
          .filter({ has: page.getByRole("rowheader", { name: title }) })
          .getByRole("cell"),
      );
    await cells("Offline sync").toBe("Off default 25% On");
    await cells("Sharing").toBe("Off needs Offline sync On needs Offline sync On");
    await cells("Comments").toBe("Off needs Offline sync On needs Offline sync On default");
    await cells("Winter banner Expired").toBe("Killed Off default Off default");
    await cells("retired No longer in the manifest").toContain("Off");
    await button("Killed 1").click();
    await textOf(page.getByRole("rowheader")).toBe("Winter banner Expired banner");
  });

  it("5,000 features are drawn 50 at a time, and searched as a whole", async () => {
    const { page, admin, open, button, field } = await visit();
    const features = Array.from({ length: 5000 }, (_, n) => [
      `f-${n}`,
      boolean({ title: `Feature ${n}`, owner: `team${n % 10}` }),
    ]);
    await admin("PUT", "/manifest", { features: Object.fromEntries(features) });
    await open("features");
    const [rows, count] = [page.getByRole("rowheader"), page.locator(".pager [role=status]")];
    await textOf(count).toBe("5,000 features, page 1 of 100");
    expect(await rows.count()).toBe(50);
    await button("Next").click();
    await textOf(rows.first()).toContain("Feature 50 ");
    await field("Search features").fill("TEAM7");
    await textOf(count).toBe("500 features, page 1 of 10");
    await field("Search features").fill("feature 4999");
    await page.reload();
    await textOf(rows).toBe("Feature 4999 f-4999 · team9");
    await field("Search features").fill("nothing");
    await page.getByText("No feature matches").waitFor();
  });

  it("a feature is added, redefined and deleted, and an id is never taken twice", async () => {
    const { page, open, button, field, confirm, dialog, define, admin, api } = await visit();
    await define("taken", COLOURS);
    await open("features");
    await button("New feature").click();
    await field("Id").fill("taken");
    await field("Title").fill("Sidebar");
    await button("Add feature").click();
    await textOf(dialog).toContain("There is already a feature taken.");
    await field("Id").fill("sidebar");
    await confirm("Add feature");
    await page.getByRole("link", { name: "Definition" }).click();
    await button("Edit").click();
    await field("Default").selectOption({ label: "On" });
    await confirm("Save");
    expect(await admin("GET", "/features/sidebar")).toMatchObject({ title: "Sidebar", defaultValue: true });
    await button("Delete feature").click();
    await confirm("Delete");
    await textOf(page.getByRole("rowheader")).toBe("taken");
    expect((await api("GET", "/features/sidebar")).status).toBe(404);
  });

  it("the definition lists the responses, and the defaults by channel and system", async () => {
    const { page, open, define, card } = await visit();
    await define("campaign", { ...COLOURS, defaultValue: { default: "blue", "beta,mac": "green" } });
    await open("features/campaign/definition");
    await textOf(card("Responses").getByRole("listitem")).toBe("blue color #00f green color #0a0");
    await textOf(page.getByRole("columnheader")).toBe("Channel Windows macOS Linux Android iOS");
    await textOf(page.getByRole("row", { name: "beta" })).toBe("beta blue green blue blue blue");
    await textOf(page.getByRole("row", { name: "release" })).toBe("release blue blue blue blue blue");
  });

  it("Explain says what a user gets and why, in plain words", async () => {
    const { open, define, setState, field, button, card } = await visit();
    await define("sidebar");
    const rules = [
      { when: { country: ["FR"] }, value: false },
      { percentage: 60, value: true },
    ];
    await setState("sidebar", { salt: "hello", rules, orgs: [{ id: "acme", value: false }] });
    await open("features/sidebar/explain");
    const ask = async (label, text) => {
      await field(label).fill(text);
      await button("Explain").click();
    };
    await field("Country").selectOption({ label: "Germany" });
    await ask("User id", "");
    await textOf(card("Answer")).toMatch(
      /Off because that is the default.*Their country is Germany\..*needs a user id/,
    );
    await ask("User id", "1");
    await textOf(card("Answer")).toMatch(
      /On because rule 2 matches.*This user is in from 59.54%, and the rule is at 60%/,
    );
    await ask("Orgs", "globex, acme");
    await textOf(card("Answer")).toContain("Off because the org acme has an override.");
  });

  it("a deep link survives signing in, and Back returns to it", async () => {
    const { page, open, define, field, button, card } = await visit({ signedIn: false });
    await define("checkout.new", boolean({ title: "New checkout" }));
    await open("features/checkout.new/explain?env=staging");
    await field("Admin token").fill(ADMIN_TOKEN);
    await button("Sign in").click();
    await textOf(card("What does this user get?")).toContain("saved in staging");
    await page.getByRole("link", { name: "Rollout" }).click();
    await textOf(card("Status")).toContain("Now in staging");
    await page.goBack();
    await card("Answer").waitFor();
    expect(await page.title()).toBe("New checkout · featuregate");
    for (const route of ["features/checkout.new?env=nowhere", "features/%E0%A4%A", "nowhere"]) {
      await open(route);
      await page.getByRole("link", { name: "Go to the features" }).click();
      await page.getByRole("table").waitFor();
    }
  });
});
