import axe from "axe-core";
import { expect, it } from "vitest";
import { describeWith } from "../../support/services.js";
import { tour } from "./tour.js";
import { visit } from "./visit.js";

const PHONE = { width: 390, height: 800 };

describeWith(["chromium"], "every screen, dialog and state", () => {
  it.for([
    ["a desktop, in light", { colorScheme: "light" }],
    ["a phone, in dark", { colorScheme: "dark", viewport: PHONE }],
  ])(
    "has no serious axe violation and no sideways scroll on %s",
    { timeout: 180_000 },
    async ([, options]) => {
      const site = await visit({ signedIn: false, ...options });
      const { page } = site;
      await page.addInitScript(axe.source);
      await tour(site, async (screen) => {
        const { violations, overflow } = await page.evaluate(async () => {
          const top = document.querySelector("dialog") ?? document.documentElement;
          const { violations } = await window.axe.run(top, { resultTypes: ["violations"], preload: false });
          return { violations, overflow: top.scrollWidth - top.clientWidth };
        });
        const serious = violations
          .filter(({ impact }) => impact === "serious" || impact === "critical")
          .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
        expect.soft({ screen, serious, overflow }).toEqual({ screen, serious: [], overflow: 0 });
      });
      const ground = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
      expect(Number(/\d+/.exec(ground)[0]) < 128).toBe(options.colorScheme === "dark");
    },
  );
});

describeWith(["chromium"], "on a phone", () => {
  it("the kill switch is on the first screen, and nothing covers the field in use", async () => {
    const { page, define, setState, open, button, card, state } = await visit({ viewport: PHONE });
    await define("sidebar");
    await setState("sidebar", { rules: [10, 20, 30].map((percentage) => ({ percentage, value: true })) });
    await open("features/sidebar");
    expect((await button("Kill").boundingBox()).y).toBeLessThan(PHONE.height / 2);

    await page.getByRole("slider").first().press("ArrowRight");
    await button("Review").waitFor();
    for (let stop = 0; stop < 20; stop++) {
      const covered = await page.evaluate(() => {
        const focused = document.activeElement;
        const { x, width, bottom } = focused.getBoundingClientRect();
        return (
          document.elementFromPoint(x + width / 2, bottom - 2)?.closest(".reminder") && focused.outerHTML
        );
      });
      expect(covered).toBeNull();
      await page.keyboard.press("Tab");
    }
    await page.getByRole("slider").first().focus();
    await button("Review").click();
    expect((await card("Unsaved changes").boundingBox()).y).toBeLessThan(PHONE.height - 150);
    await button("Save to production").click();
    await expect.poll(async () => (await state("sidebar")).rules[0].percentage).toBe(11);
  });
});
