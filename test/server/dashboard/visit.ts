// The dashboard of a fresh server, in Chromium.

import { expect, onTestFinished } from "vitest";
import { openBrowser } from "../../support/browser.js";
import { ADMIN_TOKEN, embeddedServer } from "../../support/server.js";

export const COLOURS = {
  type: "variant",
  variants: { blue: { color: "#00f" }, green: { color: "#0a0" } },
  defaultValue: "blue",
};

/** Every visit also checks that the page throws nothing, keeps its policy and asks no one else for anything. */
export async function visit({ signedIn = true, ...options } = {}) {
  const server = await embeddedServer({ trustProxy: ["127.0.0.1"] });
  const context = await openBrowser({
    locale: "en-GB",
    timezoneId: "Europe/Paris",
    reducedMotion: "reduce",
    ...options,
  });
  if (signedIn) {
    await context.request.post(`${server.url}/_api/v1/session`, {
      data: { token: ADMIN_TOKEN },
      headers: { origin: server.url },
    });
  }
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (line) => /Content Security Policy|Trusted/i.test(line.text()) && faults.push(line.text()),
  );
  page.on("request", (request) => request.url().startsWith(`${server.url}/`) || faults.push(request.url()));
  onTestFinished(() => expect(faults).toEqual([]));

  const button = (name, within = page) => within.getByRole("button", { name, exact: true });
  const dialog = page.getByRole("dialog");
  return {
    ...server,
    context,
    page,
    faults,
    dialog,
    button,
    open: (route) => page.goto(`${server.url}/_admin/#/${route}`),
    field: (name, within = page) => within.getByLabel(name, { exact: true }),
    card: (name) => page.getByRole("region", { name, exact: true }),
    rule: (number) => page.getByRole("group", { name: `Rule ${number}`, exact: true }),
    /** Presses the dialog's button, and waits for the dialog to close. */
    async confirm(name) {
      await button(name, dialog).click();
      await dialog.waitFor({ state: "detached" });
    },
    async save(environment = "production") {
      await button(`Save to ${environment}`).click();
      await page.getByRole("heading", { name: "No unsaved changes" }).waitFor();
    },
  };
}

/** The text that someone would read there, on one line, for an assertion that waits. */
export function textOf(locator) {
  return expect.poll(async () => (await locator.allInnerTexts()).join(" ").replace(/\s+/g, " ").trim());
}
