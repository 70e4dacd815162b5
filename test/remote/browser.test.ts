import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { bundle, openBrowser, servePage } from "../support/browser.js";
import { builtProject } from "../support/project.js";
import { describeWith } from "../support/services.js";
import { FEATURES, mockServer, ruleset } from "./mock-server.js";

const VALUES = { features: { a: { value: true, reason: "user" }, b: { killed: true } } };

/** Opens a page, on another origin than the server's, as the user that `visit` names. */
async function openApp(server, { source = "remoteValues", before = "", token } = {}) {
  const address = await servePage(
    builtProject(FEATURES),
    `import { FeatureGate } from "./features.gen.js";
    import { ${source} } from "featuregate/remote";
    Object.assign(window, { FeatureGate, errors: [] });
    addEventListener("unhandledrejection", () => errors.push("unhandled"));
    FeatureGate.configure({
      context: { userId: location.search.slice(1) },
      remote: ${source}(${JSON.stringify({ url: server.url, token })}),
      onError: (error) => errors.push(error.message),
    });
    window.first = FeatureGate.snapshot();`,
  );
  const browser = await openBrowser();
  await browser.addInitScript(before);
  const page = await browser.newPage();
  const visit = async (user) => {
    await page.goto(`${address}/?${user}`);
    await page.evaluate("FeatureGate.ready()");
  };
  await visit("ann");
  return { page, visit, isOn: () => page.evaluate('FeatureGate.isEnabled("a")') };
}

describeWith(["chromium"], "in Chromium", () => {
  it.each([
    ["remoteValues", VALUES],
    ["remoteRules", ruleset({ a: true })],
  ])("%s follows the stream, and keeps its values through a reset", async (source, body) => {
    const server = await mockServer(body);
    const { page, isOn } = await openApp(server, { source });
    await expect.poll(() => server.streams.size).toBe(1);
    server.onPoll = (response) => response.write("{", () => response.destroy());
    server.dropStreams();
    await expect.poll(() => page.evaluate("errors")).toEqual([expect.stringContaining(server.url)]);
    expect(await isOn()).toBe(true);
    server.onPoll = undefined;
    await expect.poll(() => server.streams.size).toBe(1);
    server.push({ changed: 101, patch: true, body: { features: { a: null } } });
    await expect.poll(isOn).toBe(false);
    expect(await page.evaluate("errors.length")).toBe(1);
  });

  it.each([undefined, ""])("gets its first answer without a preflight when `token` is %j", async (token) => {
    const server = await mockServer(VALUES);
    const { isOn } = await openApp(server, { token });
    expect([await isOn(), server.polls.map(({ method }) => method)]).toEqual([true, ["POST"]]);
  });

  it("sends its token to another origin, and keeps it out of localStorage", async () => {
    const server = await mockServer(VALUES);
    const { page, isOn } = await openApp(server, { token: "fg_client_s3cret" });
    await expect.poll(() => server.streams.size).toBe(1);
    const posts = [...server.polls, ...server.streamRequests].filter(({ method }) => method === "POST");
    const headers = { authorization: "Bearer fg_client_s3cret" };
    expect([await isOn(), posts]).toMatchObject([true, [{ headers }, { headers }]]);
    const stored = await page.evaluate("JSON.stringify(localStorage)");
    expect(stored).toContain("killed");
    expect(stored).not.toContain("s3cret");
  });

  it("starts from the last good copy, of which another user gets only the kills", async () => {
    const server = await mockServer(VALUES);
    const { page, visit, isOn } = await openApp(server);
    Object.assign(server, { body: { features: {} }, changed: 0 });
    await visit("ann");
    expect([await page.evaluate("first.a"), await isOn()]).toEqual([true, true]);
    await visit("bob");
    expect(await page.evaluate("first")).toMatchObject({ a: false, b: false });
  });

  it.each([
    ["damaged", "text.slice(0, 20)"],
    ["of a later format", 'text.replace("[1,", "[2,")'],
  ])("ignores a copy that is %s", async (_, damage) => {
    const { page, visit, isOn } = await openApp(await mockServer(VALUES));
    await page.evaluate(
      `for (const [key, text] of Object.entries(localStorage)) localStorage[key] = ${damage}`,
    );
    await visit("ann");
    expect([await page.evaluate("first.a"), await isOn()]).toEqual([false, true]);
  });

  it.each([
    [
      "touching localStorage throws",
      'Object.defineProperty(window, "localStorage", { get() { throw new Error() } })',
    ],
    [
      "the quota is full",
      'for (let size = 1 << 23, n = 0; size; n++) try { localStorage.setItem(n, "x".repeat(size)) } catch { size >>= 1 }',
    ],
  ])("keeps values in memory when %s", async (_, before) => {
    const { page, isOn } = await openApp(await mockServer(VALUES), { before });
    expect([await isOn(), await page.evaluate("errors")]).toEqual([true, []]);
  });

  it("gives up its stream while the tab is hidden, and catches up when it is shown", async () => {
    const server = await mockServer(VALUES);
    const { page, isOn } = await openApp(server);
    // A headless tab is never really hidden.
    const setHidden = (value) =>
      page.evaluate(`Object.defineProperty(document, "hidden", { value: ${value}, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"))`);
    await expect.poll(() => server.streams.size).toBe(1);
    await setHidden(true);
    await expect.poll(() => server.streams.size).toBe(0);
    Object.assign(server, { body: { features: {} }, changed: 101 });
    await setHidden(false);
    await expect.poll(async () => [await isOn(), server.streams.size]).toEqual([false, 1]);
  });
});

it("bundles with `remoteValues` and one feature to at most 7.5 KB minified and gzipped", async () => {
  const folder = builtProject({ "demo-feature": "default-value = {default = false, nightly = true}" });
  const source = `import { FeatureGate } from "./features.gen.js";
    import { remoteValues } from "featuregate/remote";
    FeatureGate.configure({ remote: remoteValues({ url: "/flags" }) });
    console.log(FeatureGate.fromId("demo-feature").isEnabled())`;
  expect(gzipSync(await bundle(folder, source, { minify: true })).length).toBeLessThanOrEqual(7680);
});
