// `npm run screenshots` makes the README's pictures from the demo. CHROMIUM names the browser's program.

import { chromium } from "playwright-core";
import { startDemo } from "../examples/demo/start.js";

const STATES = {
  "demo-feature": {
    rules: [
      { when: { groups: ["staff"] }, value: true },
      { when: { country: ["FR", "DE"] }, percentage: 25, value: true },
    ],
  },
};

const demo = await startDemo();

async function call<Answer>(method: string, path: string, body: object): Promise<Answer> {
  const response = await fetch(`${demo.server}/_api/v1${path}`, {
    method,
    headers: { authorization: `Bearer ${demo.token}`, "if-match": "*" },
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
try {
  for (const [id, state] of Object.entries(STATES))
    await call("PUT", `/environments/production/features/${id}`, state);
  const { token } = await call<{ token: string }>("POST", "/tokens", { name: "release-team", kind: "admin" });
  const page = await browser.newPage({ viewport: { width: 1280, height: 1060 }, reducedMotion: "reduce" });

  await page.goto(`${demo.server}/_admin/#/features/demo-feature`);
  await page.getByLabel("Admin token").fill(token);
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByRole("slider").last().fill("60");
  await page.getByText(/^About \d+%/).waitFor();
  await page.getByRole("heading", { level: 1 }).click();
  await page.screenshot({ path: "docs/images/dashboard.png" });
  await page.getByRole("button", { name: "Discard" }).click();

  await page.goto(demo.page);
  await page.getByRole("switch", { name: "GPU rendering" }).click();
  await page.locator("section:has(feature-labs)").screenshot({ path: "docs/images/labs.png" });
} finally {
  await browser.close();
  await demo.stop();
}
