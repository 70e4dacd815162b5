import { expect, it, vi } from "vitest";
import { openBrowser } from "../../support/browser.js";
import { read, write } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import { BUNDLERS, exampleApp, flagServer, PATIENCE, serve, stopWithTest } from "./app.js";

const BANNER = "Welcome to the new Notes";
const ADDED = `
[added]
title = "Added"
description = "Declared while Next runs."
bug-numbers = [5]
restart-required = false
type = "boolean"
`;
// Many apps configure at the top of a module, which every hot reload runs again.
const CONFIGURE = `
import { remoteRules } from "featuregate-runtime/remote";
FeatureGate.configure({ remote: remoteRules({ url: process.env.NEXT_PUBLIC_FLAGS_URL!, token: process.env.FLAGS_TOKEN }) });
`;

describeWith(["next", "chromium"], "next dev", () => {
  it.each(BUNDLERS)("with %s follows edits, and leaks no stream", { timeout: 900_000 }, async (bundler) => {
    const cwd = await exampleApp();
    const edit = (path, change) => write(cwd, { [path]: change(read(cwd, path)) });
    const flags = await flagServer(cwd);
    await flags.setState("banner", { rules: [{ value: true }] });
    const app = stopWithTest(await serve(cwd, ["dev", `--${bundler}`], { ...flags.env, CHANNEL: "nightly" }));
    const home = () => expect.poll(() => app.get("/"), PATIENCE);
    await home().toContain(BANNER);
    await home().toContain("Sketches are coming");

    const page = await (await openBrowser()).newPage();
    page.setDefaultTimeout(PATIENCE.timeout);
    const logged = [];
    page.on("console", (message) => logged.push(message.text()));
    await page.goto(app.url);
    const streams = () => expect.poll(flags.openStreams, PATIENCE);
    // One is the server's, and one the page's.
    await streams().toBe(2);

    // An edit to the manifest brings new gates, which keep what instrumentation.ts configured.
    edit("Features.toml", (text) => text + ADDED);
    await expect.poll(() => read(cwd, "src/features.gen.ts")).toContain("Declared while Next runs");
    edit("src/app/page.tsx", (text) =>
      text.replace("<Notes />", '<Notes />{gates.isEnabled("added") && "It is on"}'),
    );
    await flags.define("added");
    await flags.setState("added", { rules: [{ value: true }] });
    await home().toContain("It is on");
    await streams().toBe(2);

    edit("src/flags.ts", (text) => text + CONFIGURE);
    for (const round of [1, 2, 3]) {
      edit("Features.toml", (text) => text.replace(/title = "Added.*/, `title = "Added ${round}"`));
      await expect.poll(() => read(cwd, "src/features.gen.ts")).toContain(`Added ${round}`);
      edit("src/flags.ts", (text) => `${text}\nconsole.log("server edit ${round}");`);
      await expect.poll(() => app.get("/").then(app.output), PATIENCE).toContain(`server edit ${round}`);
      // A page that is reloading for the edits above can miss this one, so it is saved until the page has run it.
      await vi.waitFor(
        () => {
          if (logged.includes(`client edit ${round}`)) return;
          edit("src/client-flags.ts", (text) => `${text}\nconsole.log("client edit ${round}");`);
          throw new Error(`The page has not run edit ${round}`);
        },
        { ...PATIENCE, interval: 5000 },
      );
    }
    await streams().toBe(2);

    const mended = read(cwd, "Features.toml");
    edit("Features.toml", (text) => text.replace('type = "boolean"', 'type = "bolean"'));
    await expect.poll(app.output, PATIENCE).toMatch(/Features\.toml:9:8 error/);
    await page
      .getByText(/Features\.toml:9:8 error/)
      .first()
      .waitFor();
    edit("Features.toml", () => mended);
    await home().toContain(BANNER);

    await flags.kill("banner");
    await home().not.toContain(BANNER);
    await home().toContain("It is on");
  });
});
