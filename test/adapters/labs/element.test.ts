import { expect, it } from "vitest";
import { startScript } from "../../support/processes.js";
import { project } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import { NOTES, openNotes, texts } from "./page.js";

it("can be imported where there is no DOM", async () => {
  const source = 'const { FeatureLabs } = await import("featuregate/labs"); console.log(FeatureLabs.name)';
  expect(await startScript(project(), source).ended).toEqual({
    status: 0,
    stdout: "FeatureLabs\n",
    stderr: "",
  });
});

describeWith(["chromium"], "the element", () => {
  it("takes properties that were set before it was defined, and later ones too", async () => {
    const page = await openNotes({ isDefined: false });
    await page.evaluate(async (strings) => {
      Object.assign(labs, { gates: FeatureGate, strings, lang: "de" });
      await define();
    }, NOTES);
    await expect.poll(() => texts(page, "group")).toEqual(["Schreiben", "Darstellung"]);
    await page.evaluate(() => Object.assign(labs, { gates: undefined }));
    await expect.poll(() => texts(page, "panel")).toEqual([]);
  });

  it("refuses properties of the wrong kind, and keeps what it had", async () => {
    const page = await openNotes({ strings: NOTES });
    await expect(page.evaluate("labs.gates = {}")).rejects.toThrow("Expected the FeatureGate");
    await expect(page.evaluate("labs.strings = 'a = b'")).rejects.toThrow("Expected strings by locale");
    expect(await texts(page, "group")).toEqual(["Writing", "Appearance"]);
  });

  it("stops following once removed from the page, and catches up when put back", async () => {
    const page = await openNotes({ strings: NOTES });
    const whileAway = await page.evaluate(() => {
      labs.remove();
      FeatureGate.fromId("offline-sync").setValue(true);
      return labs.shadowRoot.querySelector("input").checked;
    });
    expect(whileAway).toBe(false);
    await page.evaluate(() => document.body.append(labs));
    await expect.poll(() => page.getByRole("switch").first().isChecked()).toBe(true);
  });

  it("is freed once removed, even while its strings load", async () => {
    const page = await openNotes({ strings: NOTES });
    await page.evaluate(async () => {
      const extra = Object.assign(document.createElement("feature-labs"), {
        gates: FeatureGate,
        strings: { "en-US": () => new Promise((resolve) => setTimeout(resolve, 0, "a = b")) },
      });
      document.body.append(extra);
      await undefined;
      extra.remove();
      window.removed = new WeakRef(extra);
    });
    await expect
      .poll(async () => {
        await page.requestGC();
        return page.evaluate(() => removed.deref() === undefined);
      })
      .toBe(true);
  });
});
