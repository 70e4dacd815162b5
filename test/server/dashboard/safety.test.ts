import { expect, it } from "vitest";
import { listen } from "../../support/browser.js";
import { ADMIN_TOKEN } from "../../support/server.js";
import { describeWith } from "../../support/services.js";
import { textOf, visit } from "./visit.js";

const MARKUP = `<b id="typed">x</b><img src=x>`;

describeWith(["chromium"], "safety", () => {
  it("signing in takes an admin token, and keeps it in a cookie that scripts cannot read", async () => {
    const { page, context, open, field, button, sdkToken } = await visit({ signedIn: false });
    await open("features");
    await field("Admin token").fill(await sdkToken());
    await button("Sign in").click();
    await textOf(page.getByRole("alert")).toContain("needs an admin token");
    await field("Admin token").fill(ADMIN_TOKEN);
    await button("Sign in").click();
    await page.getByText("No features yet").waitFor();
    expect(await context.cookies()).toMatchObject([{ httpOnly: true, sameSite: "Strict" }]);
    expect(await page.evaluate("[document.cookie, localStorage.length, sessionStorage.length]")).toEqual([
      "",
      0,
      0,
    ]);
    await button("Sign out").click();
    await field("Admin token").waitFor();
    expect(await context.cookies()).toEqual([]);
  });

  it("a page of another origin cannot write with the admin's cookie", async () => {
    const { context, url, define, state } = await visit();
    await define("sidebar");
    const kill = `${url}/_api/v1/environments/production/features/sidebar/kill`;
    const elsewhere = await listen((_, response) =>
      response
        .setHeader("content-type", "text/html")
        .end(`<form method="post" enctype="text/plain" action="${kill}"><button>Go</button></form>`),
    );
    const other = await context.newPage();
    // Another port is the same site, so the cookie is sent. Another host is not.
    for (const [address, status] of [
      [elsewhere, 403],
      [elsewhere.replace("127.0.0.1", "localhost"), 401],
    ]) {
      await other.goto(address);
      const [response] = await Promise.all([other.waitForResponse(kill), other.getByRole("button").click()]);
      expect(response.status()).toBe(status);
      await other.waitForURL(kill);
    }
    expect((await state("sidebar")).killed).toBe(false);
  });

  it("the content security policy stops inline styles, and markup set from text", async () => {
    const { page, open, faults } = await visit();
    const policy = (await open("features")).headers()["content-security-policy"];
    expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|\*|http/);
    await page.getByText("No features yet").waitFor();
    expect(faults).toEqual([]);
    await page.evaluate(() => document.body.setAttribute("style", "display: none"));
    await expect(page.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<p>"))).rejects.toThrow(
      "TrustedHTML",
    );
    await expect.poll(() => faults.length).toBe(2);
    expect(await page.getByText("No features yet").isVisible()).toBe(true);
    faults.length = 0;
  });

  it("markup typed into any field shows as text", async () => {
    const { page, open, button, field, confirm, save, card, admin } = await visit();
    const showsText = async (place, times) => {
      await expect
        .poll(async () => (await place.innerText()).split(MARKUP).length - 1)
        .toBeGreaterThanOrEqual(times);
      expect(await page.locator("#typed, img[src=x]").count()).toBe(0);
    };
    const fill = async (...labels) => {
      for (const label of labels) await field(label).fill(MARKUP);
    };
    const main = page.getByRole("main");
    await open("features");
    await button("New feature").click();
    await field("Id").fill("odd");
    await field("It gives").selectOption("variant");
    await button("Remove response 2").click();
    await field("Response name").fill("one");
    await button("Add field").click();
    await fill("Title", "Description", "Owner", "Field name", "Field value");
    await confirm("Add feature");
    await showsText(main, 2);

    await button("Add rule").click();
    for (const name of ["Group", "User agent"]) {
      await button("Add condition").click();
      await button(name).click();
      await fill(name);
      await page.keyboard.press("Enter");
    }
    await fill("Id to override");
    await button("Add override").click();
    await showsText(card("Unsaved changes"), 3);
    await save();
    await open("features/odd/explain");
    await fill("User id");
    await button("Explain").click();
    await showsText(card("Answer"), 2);
    await field("Other attributes").fill("<b>");
    await button("Explain").click();
    await textOf(page.getByRole("alert")).toContain("“<b>”");
    await open("features/odd/definition");
    await showsText(card("Responses"), 2);

    await open("segments");
    await button("New segment").click();
    await field("Name").fill("odd");
    await button("Add condition").click();
    await button("Other…").click();
    await fill("Attribute name", MARKUP);
    await confirm("Save segment");
    await showsText(main, 2);
    await open("tokens");
    await button("New token").click();
    await fill("Name");
    await confirm("Make token");
    await showsText(main, 2);
    await open("history");
    await showsText(main, 12);
    await open(`features?q=${encodeURIComponent(MARKUP)}`);
    await showsText(page.getByRole("rowheader"), 2);

    await admin("PUT", "/manifest", {
      features: { told: { type: "boolean", description: `<em>Kept</em> ${MARKUP}` } },
    });
    await open("features/told");
    await textOf(main.locator("em")).toBe("Kept");
    await showsText(main, 1);
  });
});
