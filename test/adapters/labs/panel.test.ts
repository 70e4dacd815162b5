import { expect, it } from "vitest";
import { builtProject } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import { focused, NOTES, openNotes, pagesOf, row, seriousViolations, show, texts } from "./page.js";

const open = (options) => openNotes({ strings: NOTES, ...options });
const openPlain = pagesOf(() =>
  builtProject({
    grouped: 'is-public = {default = false, nightly = true}\ngroup = "Tools"',
    "checkout.flow":
      'is-public = {default = false, nightly = true}\nvariants = {old = 1, new = 2}\ndefault-value = "old"',
    secret: "is-public = true\nserver-only = true",
  }),
);
const toggle = (page, name) => page.getByRole("switch", { name });
const styleOf = (locator, name) => locator.first().evaluate((node, key) => getComputedStyle(node)[key], name);

describeWith(["chromium"], "the panel", () => {
  it("lists the features that are public on this target, in groups", async () => {
    const page = await open();
    expect(await page.locator("[part=group], [part=title]").allTextContents()).toEqual([
      ...["Writing", "Offline sync", "Shared notebooks", "Voice notes"],
      ...["Appearance", "GPU rendering", "List density"],
    ]);
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    expect((await texts(page, "title"))[0]).toBe("Slash commands");
    expect(await page.evaluate(() => errors)).toEqual([]);
  });

  it("needs no strings without locales, puts the ungrouped first, and leaves out the server-only", async () => {
    const page = await openPlain();
    expect(await texts(page, "empty")).toEqual(["There are no features to try right now."]);
    expect(await seriousViolations(page)).toEqual([]);
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    expect(await page.locator("[part=group], [part=title], option").allTextContents()).toEqual([
      ...["Title of checkout.flow", "old", "new"],
      ...["Tools", "Title of grouped"],
    ]);
  });

  it("writes the preference from a switch and from a select, and it lasts", async () => {
    const page = await open();
    await page.getByText("Offline sync", { exact: true }).click();
    await page.getByRole("combobox", { name: "List density" }).selectOption({ label: "Compact" });
    expect(await page.evaluate(() => ({ ...localStorage }))).toEqual({
      "features.offline-sync.enabled": "true",
      "features.density.variant": '"compact"',
    });
    await page.reload();
    await show(page, NOTES);
    expect(await toggle(page, "Offline sync").isChecked()).toBe(true);
    expect(await page.getByRole("combobox").inputValue()).toBe("compact");
  });

  it("resets one feature, or all that it lists", async () => {
    const page = await open();
    expect(await page.getByRole("button").count()).toBe(0);
    await page.evaluate(() => FeatureGate.fromId("campaign").setValue("green"));
    await toggle(page, "Offline sync").click();
    await toggle(page, "Shared notebooks").click();
    await page.getByRole("combobox").selectOption("touch");
    await page.getByRole("button", { name: "Reset List density" }).click();
    expect(await page.getByRole("combobox").inputValue()).toBe("comfortable");
    expect(await toggle(page, "Offline sync").isChecked()).toBe(true);
    await page.getByRole("button", { name: "Restore defaults" }).click();
    expect(await page.evaluate(() => Object.keys(localStorage))).toEqual(["features.campaign.variant"]);
    expect(await page.getByRole("button").count()).toBe(0);
  });

  it("shows a restart notice until the change is undone, and tells the app once", async () => {
    const page = await open({ viewport: { width: 400, height: 700 } });
    await toggle(page, "Offline sync").click();
    expect(await texts(page, "notice")).toEqual([]);
    const place = await toggle(page, "GPU").boundingBox();
    await toggle(page, "GPU").click();
    expect(await toggle(page, "GPU").boundingBox()).toEqual(place);
    expect(await page.getByRole("status").textContent()).toContain("Restart to apply your changes.");
    await page.evaluate(() => labs.setAttribute("lang", "de"));
    await page.getByRole("button", { name: "Jetzt neu starten" }).click();
    await toggle(page, "GPU").click();
    expect(await texts(page, "notice")).toEqual([]);
    expect(await page.evaluate(() => events)).toEqual([
      ["restart-required", "gpu-rendering"],
      ["restart", "gpu-rendering"],
    ]);
  });

  it("asks for a restart after a rule arrives only if the app had read the feature", async () => {
    const page = await open();
    await page.evaluate(() => rule({ "gpu-rendering": { rules: [{ value: true }] } }));
    expect(await toggle(page, "GPU").isChecked()).toBe(true);
    expect(await texts(page, "restart")).toEqual([]);
    await page.evaluate(() => FeatureGate.isEnabled("gpu-rendering") && rule({}));
    expect(await texts(page, "restart")).toEqual(["Restart now"]);
  });

  it("counts as no exposure", async () => {
    const page = await open();
    await page.evaluate(() => FeatureGate.configure({ onExposure: ({ feature }) => events.push(feature) }));
    await toggle(page, "Offline sync").click();
    expect(await page.evaluate(() => [events, FeatureGate.evaluated()])).toEqual([[], {}]);
  });

  it("disables a locked, killed or blocked feature, and gives the reason", async () => {
    const page = await open();
    await page.evaluate(() => rule({ density: { killed: true } }));
    for (const [id, reason] of [
      ["voice-notes", "This cannot be changed in this version."],
      ["density", "This is turned off for now."],
      ["shared-notebooks", "This needs “Offline sync” to be on."],
    ]) {
      const control = row(page, id).locator("[part=control]");
      expect(await control.isDisabled()).toBe(true);
      expect(await control.evaluate((node) => node.ariaDescribedByElements.at(-1).textContent)).toBe(reason);
    }
    await page.evaluate(() => rule({}));
    await toggle(page, "Offline sync").click();
    expect(await texts(page, "reason")).toHaveLength(1);
    expect(await page.locator("[part=control]:disabled").count()).toBe(1);
  });

  it("follows the app and other tabs live", async () => {
    const page = await open();
    await page.evaluate(() => FeatureGate.fromId("density").setValue("touch"));
    expect(await page.getByRole("combobox").inputValue()).toBe("touch");
    const other = await page.context().newPage();
    await other.goto(page.url());
    await show(other, NOTES);
    await toggle(other, "Offline sync").click();
    await expect.poll(() => toggle(page, "Offline sync").isChecked()).toBe(true);
  });

  it("is themed by CSS properties and parts, even from the page's own --accent", async () => {
    const page = await open({ bypassCSP: true });
    await toggle(page, "Offline sync").click();
    await page.addStyleTag({
      content: `:root { --accent: rgb(1, 2, 3) }
        feature-labs { --feature-labs-accent: var(--accent); --feature-labs-muted: rgb(4, 5, 6);
          --feature-labs-border: rgb(7, 8, 9); --feature-labs-background: rgb(10, 11, 12);
          --feature-labs-radius: 3px; --feature-labs-spacing: 5px }
        feature-labs::part(group) { text-transform: uppercase }`,
    });
    for (const [part, name, value] of [
      ["control", "backgroundColor", "rgb(1, 2, 3)"],
      ["description", "color", "rgb(4, 5, 6)"],
      ["list", "borderTopColor", "rgb(7, 8, 9)"],
      ["list", "backgroundColor", "rgb(10, 11, 12)"],
      ["list", "borderRadius", "3px"],
      ["feature", "padding", "5px"],
      ["group", "textTransform", "uppercase"],
    ])
      expect(await styleOf(page.locator(`[part=${part}]`), name)).toBe(value);
  });

  it.each([
    ["a light page", {}],
    ["a dark page", { colorScheme: "dark", background: "#121212" }],
    ["a page that is dark by its colours alone", { background: "#15171c", color: "#eee" }],
  ])("has no serious accessibility violation, and fits a phone, on %s", async (_, style) => {
    const page = await open({ lang: "de", viewport: { width: 320, height: 1400 } });
    await page.evaluate((given) => {
      Object.assign(document.documentElement.style, given);
      FeatureGate.configure({ channel: "nightly" });
      rule({ "offline-sync": { killed: true } });
    }, style);
    await toggle(page, "GPU").click();
    await page.getByRole("combobox").selectOption("touch");
    expect(await texts(page, "notice")).toHaveLength(1);
    expect(await seriousViolations(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  });
});

describeWith(["chromium"], "the keyboard", () => {
  it("reaches and works every control", async () => {
    const page = await open();
    for (const [key, place] of [
      ["Tab", "offline-sync control"],
      ["Space", "offline-sync control"],
      ["Shift+Tab", "offline-sync reset"],
      ["Enter", "offline-sync control"],
      ["Tab", "gpu-rendering control"],
      ["Space", "gpu-rendering control"],
      ["Tab", "density control"],
      ["ArrowDown", "density control"],
      ["Tab", "reset-all"],
      ["Tab", "restart"],
      ["Enter", "restart"],
    ]) {
      await page.keyboard.press(key);
      expect(await focused(page), key).toBe(place);
    }
    expect(await page.evaluate(() => [Object.values(localStorage).sort(), events.at(-1)[0]])).toEqual([
      ['"touch"', "true"],
      "restart",
    ]);
    await page.getByRole("button", { name: "Restore defaults" }).press("Enter");
    expect(await focused(page)).toBe("panel");
  });

  it("keeps its place when the list, the language or the strings change", async () => {
    const page = await open();
    await toggle(page, "GPU").focus();
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    expect(await focused(page)).toBe("gpu-rendering control");
    await page.getByRole("link").focus();
    await page.evaluate(() => labs.setAttribute("lang", "de"));
    await page.getByRole("link", { name: "Anleitung" }).waitFor();
    expect(await focused(page)).toBe("demo-feature link");
    await page.evaluate(() =>
      Object.assign(labs, { strings: { fr: () => labs.french }, french: labs.strings.fr }),
    );
    await page.getByText("Commandes rapides").waitFor();
    expect(await focused(page)).toBe("demo-feature link");
  });

  it("moves to the row when its control is disabled, and to the panel when the row goes", async () => {
    const page = await open();
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    await toggle(page, "Slash commands").focus();
    await page.evaluate(() => rule({ "demo-feature": { killed: true } }));
    expect(await focused(page)).toBe("demo-feature feature");
    await page.evaluate(() => FeatureGate.configure({ channel: "release" }));
    expect(await focused(page)).toBe("panel");
  });

  it("stays where the app sends it", async () => {
    const page = await open();
    await page.evaluate(() =>
      labs.addEventListener("restart-required", () => document.querySelector("input").focus()),
    );
    await toggle(page, "GPU").press("Space");
    await page.evaluate(() => FeatureGate.configure({ channel: "nightly" }));
    expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe("Search");
  });
});
