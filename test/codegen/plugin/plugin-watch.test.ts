import featuregate from "featuregate/plugin";
import { createServer } from "vite";
import { expect, it, onTestFinished } from "vitest";
import { openBrowser } from "../../support/browser.js";
import { ROOT, read, write } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import { app, BUNDLERS, watchWith } from "./plugin-bundlers.js";

const STRINGS = "locales/en-US/features.ftl";
const strings = (title) => `title =\n  .label = ${title}\nabout = About\n`;
const entry = (lines) =>
  `[next]\ntitle = "title"\ndescription = "about"\nbug-numbers = [1]\nrestart-required = false\ntype = "boolean"\n${lines}\n`;

it.each(BUNDLERS)(
  "follows the manifest and the strings in %s's watch mode, through an error",
  async (bundler) => {
    const cwd = app({
      "Features.toml": entry("locked = true"),
      [STRINGS]: strings("First"),
      "src/main.js":
        'import { FeatureGate } from "./features.gen.js"; console.log(FeatureGate.isEnabled("next") ? "NEW" : "OLD");',
    });
    const watcher = await watchWith(bundler, cwd, { out: "src/features.gen.js" });
    onTestFinished(watcher.stop);
    const kept = () => watcher.builds.at(-1) && watcher.text().match(/NEW|OLD/g);
    // A watcher may report a build before it has begun to watch, so each change is saved until it is seen.
    const saving = (files, look) =>
      expect.poll(
        () => {
          const seen = look();
          write(cwd, files);
          return seen;
        },
        { interval: 500 },
      );
    await expect.poll(kept).toEqual(["OLD"]);

    await saving({ "Features.toml": entry("locked = true\ndefault-value = true") }, kept).toEqual(["NEW"]);
    await saving({ "locales/en-US/more.ftl": "about = Twice\n" }, () => watcher.builds.at(-1)).toBe(false);
    await saving({ "locales/en-US/more.ftl": "", [STRINGS]: strings("Second") }, kept).toEqual(["NEW"]);
    await expect.poll(() => read(cwd, "src/features.gen.d.ts")).toContain("Second");
  },
);

it.each(BUNDLERS)("recovers in %s's watch mode when the very first build fails", async (bundler) => {
  const cwd = app({
    "Features.toml": entry(""),
    [STRINGS]: "",
    "src/main.js": 'import { FeatureGate } from "./features.gen.js"; console.log(FeatureGate.all());',
  });
  const watcher = await watchWith(bundler, cwd, { out: "src/features.gen.js" });
  onTestFinished(watcher.stop);
  await expect.poll(() => watcher.builds.at(-1)).toBe(false);
  const mended = () => {
    write(cwd, { [STRINGS]: strings("First") });
    return watcher.builds.at(-1);
  };
  await expect.poll(mended, { interval: 500 }).toBe(true);
});

it("folds nothing under Vite's dev server, so that force works", async () => {
  const cwd = app({
    "Features.toml": entry("locked = true"),
    [STRINGS]: strings("First"),
    "src/main.js": `import { force } from "featuregate/testing"; import { FeatureGate } from "./features.gen.js";
      force(FeatureGate, { next: true }); export const isOn = FeatureGate.isEnabled("next");`,
  });
  const server = await createServer({
    root: cwd,
    configFile: false,
    logLevel: "silent",
    plugins: [featuregate.vite({ channel: "release" })],
    server: { middlewareMode: true, ws: false },
  });
  onTestFinished(() => server.close());
  expect((await server.ssrLoadModule("/src/main.js")).isOn).toBe(true);
});

describeWith(["chromium"], "Vite's dev server", () => {
  async function open(files) {
    const cwd = app({
      [STRINGS]: strings("First"),
      "index.html": '<p></p><script type="module" src="/src/main.ts"></script>',
      "src/main.ts": `import { FeatureGate } from "./features.gen.js";
        document.querySelector("p")!.textContent = FeatureGate.isEnabled("next") + " " + performance.timeOrigin;`,
      ...files,
    });
    const server = await createServer({
      root: cwd,
      configFile: false,
      logLevel: "silent",
      plugins: [featuregate.vite({ channel: "nightly" })],
      server: { host: "127.0.0.1", port: 0, fs: { allow: [cwd, ROOT] } },
    });
    onTestFinished(() => server.close());
    await server.listen();
    const page = await (await openBrowser()).newPage();
    await page.goto(server.resolvedUrls.local[0]);
    await expect.poll(() => server.ws.clients.size).toBe(1);
    const overlay = page.locator("vite-error-overlay");
    return { cwd, overlay, shown: () => page.locator("body > p").textContent() };
  }

  it("reloads when the manifest or a string changes, and shows an error until it is mended", async () => {
    const { cwd, overlay, shown } = await open({ "Features.toml": entry("") });
    await expect.poll(shown).toMatch(/^false/);
    write(cwd, { "Features.toml": entry("default-value = {default = false, nightly = true}") });
    await expect.poll(shown).toMatch(/^true/);

    write(cwd, { "Features.toml": entry("colour = 1") });
    await expect.poll(() => overlay.locator(".message-body").textContent()).toContain("unknown-field");
    write(cwd, { "Features.toml": entry("") });
    await expect.poll(shown).toMatch(/^false/);
    expect(await overlay.count()).toBe(0);

    const before = await shown();
    write(cwd, { "locales/fr/features.ftl": strings("Premier") });
    await expect.poll(async () => ![before, ""].includes(await shown())).toBe(true);
  });

  it("starts on a broken manifest, and recovers", async () => {
    const { cwd, overlay, shown } = await open({ "Features.toml": entry("colour = 1") });
    await expect.poll(() => overlay.locator(".message-body").textContent()).toContain("unknown-field");
    write(cwd, { "Features.toml": entry("default-value = {default = false, nightly = true}") });
    await expect.poll(shown).toMatch(/^true/);
  });
});
