// A walk through every screen, dialog and state of the dashboard.

import { ADMIN_TOKEN } from "../../support/server.js";
import { COLOURS } from "./visit.js";

const day = (offset) => new Date(Date.now() + offset * 86_400_000).toJSON();

/** Calls `look(name)` at each stop. The visit must start signed out. */
export async function tour(site, look) {
  const { page, admin, define, setState, open, button, field, card, dialog, rule } = site;
  const see = async (name, sign) => {
    await (typeof sign === "string" ? page.getByText(sign) : sign).first().waitFor();
    await look(name);
  };
  const seeDialog = async (name) => {
    await button(name).click();
    await see(name, dialog);
    await button("Cancel").click();
  };

  await open("features");
  await field("Admin token").fill("wrong");
  await button("Sign in").click();
  await see("sign in", "unknown or revoked");
  await field("Admin token").fill(ADMIN_TOKEN);
  await button("Sign in").click();
  await see("no features", "No features yet");
  await button("New feature").click();
  await field("It gives").selectOption("variant");
  await button("Add field").first().click();
  await see("new feature", dialog);
  await button("Cancel").click();

  await admin("PUT", "/manifest", { features: { retired: { type: "boolean" } } });
  await admin("PUT", "/manifest", {
    features: {
      sync: { type: "boolean", title: "Offline sync", defaultValue: { default: false, nightly: true } },
      sharing: { type: "boolean", title: "Shared notebooks", defaultValue: true, requires: ["sync"] },
    },
  });
  await define("campaign", { ...COLOURS, title: "Donation button", owner: "growth", expires: "2020-01-01" });
  await define("a-very-long-id".repeat(8));
  await admin("PUT", "/environments/production/segments/office", { ip: { within: ["192.0.2.0/24"] } });
  await admin("POST", "/tokens", { name: "checkout", kind: "sdk" });
  await admin("POST", "/environments/production/features/sync/kill");
  const rules = [
    { segment: "office", value: "green" },
    {
      when: { country: ["FR", "DE", "GB", "NL", "CH"], version: { atLeast: "2.1" }, plan: ["pro"] },
      percentage: [10, 50, 100].map((percentage, step) => ({ at: day(3 * step - 1), percentage })),
      split: { green: 70, blue: 30 },
    },
  ];
  await setState("campaign", { users: { 42: "green" }, orgs: [{ id: "acme", value: "blue" }], rules });

  const held = [];
  await page.route("**/_api/v1/features", (route) => held.push(route));
  await page.reload();
  await page.getByRole("heading", { name: "Features" }).waitFor();
  await see("loading", page.getByRole("status", { name: "Loading" }));
  await held[0].fulfill({ status: 502, body: "Bad gateway" });
  await see("failed", "could not be loaded");
  await page.unrouteAll();
  await button("Try again").click();
  await see("features", "Donation button");

  await open("features/sync");
  await see("killed", "Killed in production");
  await seeDialog("Restore");
  await open("features/sharing");
  await see("blocked", "This needs");
  await open("features/sync/definition");
  await see("defaults", card("Defaults"));
  await seeDialog("Delete feature");

  await open("features/campaign/explain");
  await field("User id").fill("7");
  await field("Country").selectOption("FR");
  await button("Explain").click();
  await see("explain", "Does not match");

  await open("features/campaign");
  await seeDialog("Kill");
  await page.getByRole("slider").fill("40");
  await see("unsaved", "go from green to blue");
  await button("Add condition", rule(1)).click();
  await button("Continent").click();
  await field("Continent").click();
  await see("picking", page.getByRole("listbox"));
  await button("Remove the Continent condition").focus();
  await page.keyboard.press("Enter");
  await setState("campaign", { rules: rules.slice(1) });
  await button("Save to production").dispatchEvent("click");
  await see("conflict", card("Someone else changed this"));
  await button("Discard my edit").click();

  await open("history");
  await see("history", "synced the manifest");
  await button("Revert change 3").click();
  await see("revert", dialog.getByText("feature sync"));
  await button("Cancel").click();
  await open("segments");
  await see("segments", "Not used");
  await seeDialog("Edit office");
  await seeDialog("Delete office");
  await open("environments");
  await see("environments", "staging");
  await seeDialog("New environment");
  await seeDialog("Delete staging");
  await open("tokens");
  await seeDialog("Revoke checkout");
  await button("New token").click();
  await field("Name").fill("search");
  await see("new token", dialog);
  await site.confirm("Make token");
  await see("tokens", "The token for search");
  await open("features/gone");
  await see("not found", "There is no feature");
}
