import { readdirSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { openBrowser } from "../../support/browser.js";
import { featuregate, start } from "../../support/processes.js";
import { emptyFolder, ROOT } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import { seriousViolations } from "./page.js";

describeWith(["chromium"], "npm run demo", () => {
  it("prints its addresses and token, follows the dashboard's slider with no reload, and ends on Ctrl-C", async () => {
    // `predemo` would rewrite dist/ under the other tests, so only its second half runs.
    expect((await featuregate(ROOT, ["build"])).status).toBe(0);
    const temporary = emptyFolder();
    const demo = start("npm", ["run", "demo", "--ignore-scripts", "--no-update-notifier"], {
      cwd: ROOT,
      env: { TMPDIR: temporary },
      detached: true,
    });
    // A terminal signals the whole process group.
    const signal = (name) => process.kill(-demo.child.pid, name);
    let hasEnded = false;
    onTestFinished(() => void (hasEnded || signal("SIGKILL")));
    await expect.poll(() => demo.stdout + demo.stderr, { timeout: 40_000 }).toContain("Ctrl-C");
    const [, address, dashboard, token] = /Example page: +(\S+)\nDashboard: +(\S+)\nToken: +(\S+)/.exec(
      demo.stdout,
    );

    const browser = await openBrowser({ locale: "en-US" });
    const [page, admin] = [await browser.newPage(), await browser.newPage()];
    await page.goto(address);
    await page.getByRole("switch", { name: "GPU rendering" }).waitFor();
    expect(await seriousViolations(page)).toEqual([]);
    const loaded = await page.evaluate(() => performance.timeOrigin);
    const hint = page.getByText("to insert a table");
    expect(await hint.isVisible()).toBe(false);

    await admin.goto(dashboard);
    await admin.getByLabel("Admin token").fill(token);
    await admin.getByRole("button", { name: "Sign in" }).click();
    await admin.getByRole("link", { name: "Slash commands" }).first().click();
    for (const [percentage, state] of [
      ["25", "visible"],
      ["24", "hidden"],
    ]) {
      await admin.getByRole("slider").fill(percentage);
      await admin.getByRole("button", { name: "Save to production" }).click();
      await hint.waitFor({ state });
      await admin.getByText("No unsaved changes").waitFor();
    }
    expect(await page.evaluate(() => performance.timeOrigin)).toBe(loaded);

    const stores = () => readdirSync(temporary).filter((name) => name.startsWith("featuregate-demo-"));
    expect(stores()).toHaveLength(1);
    signal("SIGINT");
    const { stderr } = await demo.ended;
    hasEnded = true;
    expect(stderr).toBe("");
    expect(stores()).toEqual([]);
    for (const url of [address, dashboard]) await expect(fetch(url)).rejects.toThrow("fetch failed");
  });
});
