// Apps that differ from the example, each built once.

import { rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, it } from "vitest";
import { featuregate, start } from "../../support/processes.js";
import { ROOT, read, write } from "../../support/project.js";
import { describeWith } from "../../support/services.js";
import {
  BUNDLERS,
  build,
  exampleApp,
  flagServer,
  next,
  serve,
  serveStandalone,
  stopWithTest,
} from "./app.js";

const SLOW = { timeout: 900_000 };
const BANNER = "Welcome to the new Notes";
const PLAIN_LAYOUT = `export default function Layout({ children }: { children: React.ReactNode }) {
  return <html><body>{children}</body></html>;
}`;
const PLAIN_PAGE = `import { FeatureGate } from "../features.gen.js";
export default function Page() { return <p>{String(FeatureGate.isEnabled("banner"))}</p>; }`;
const configOf = (argumentsText) =>
  `import { withFeaturegate } from "featuregate/next/config";\nexport default withFeaturegate(${argumentsText});`;

/** The example in a page of the manual that starts with the file's name, and holds `word`. */
function snippet(page, file, word = "") {
  const examples = [...read(ROOT, page).matchAll(/^```tsx? fragment\n(.*?)^```$/gms)].map(([, text]) => text);
  return examples.find((text) => text.startsWith(`// ${file}\n`) && text.includes(word));
}

describeWith(["next"], "a Next app", () => {
  it.each(BUNDLERS)(
    "shares one FeatureGate without withFeaturegate, and in edge middleware, under %s",
    SLOW,
    async (bundler) => {
      const cwd = await exampleApp({ "next.config.ts": "export default {};" });
      write(cwd, {
        "src/middleware.ts": read(cwd, "src/proxy.ts").replace("function proxy", "function middleware"),
      });
      rmSync(join(cwd, "src/proxy.ts"));
      await featuregate(cwd, ["build", "--out", "src/features.gen.js"]);
      const flags = await flagServer(cwd);
      await flags.setState("banner", { rules: [{ value: true }] });
      await flags.setState("classic-home", { rules: [{ when: { anonymousId: ["bob"] }, value: true }] });

      const { status, output } = await build(cwd, bundler, flags.env);
      expect(status, output).toBe(0);
      expect(output).not.toMatch(/Node\.js (API|module)/);
      const app = stopWithTest(await serve(cwd, ["start"], flags.env));
      expect(await app.get("/")).toContain(BANNER);
      expect(await app.get("/", { cookie: "visitor=bob" })).toContain("Classic Notes");
      await flags.kill("classic-home");
      await expect.poll(() => app.get("/", { cookie: "visitor=bob" })).toContain(BANNER);
    },
  );

  it(
    "fails on a frozen feature if asked to, with Cache Components and from another folder",
    SLOW,
    async () => {
      const cwd = await exampleApp({
        "next.config.ts": configOf('async () => ({ cacheComponents: true }), { prerender: "error" }'),
        "src/app/layout.tsx": PLAIN_LAYOUT,
        "src/app/page.tsx": PLAIN_PAGE,
      });
      const { status, stdout, stderr } = await next(cwd, ["build", basename(cwd)], {}, dirname(cwd)).ended;
      expect(stdout + stderr).toContain('/ is prerendered and reads "banner"');
      expect(status).toBe(1);

      write(cwd, { "next.config.ts": configOf('{ cacheComponents: true }, { prerender: "allow" }') });
      expect(await build(cwd, "turbopack")).toEqual({
        status: 0,
        output: expect.not.stringContaining("frozen"),
      });
    },
  );

  it(
    "starts on the baked system, which instrumentation can change, as a standalone server",
    SLOW,
    async () => {
      const cwd = await exampleApp({
        "next.config.ts": configOf('{ output: "standalone" }, { os: "mac" }'),
        "src/instrumentation.ts": `import { FeatureGate } from "./features.gen.js";
export function register() {
  console.log("at first:", FeatureGate.isEnabled("banner"));
  FeatureGate.configure({ os: "win" });
}`,
        "src/pages/old.tsx": `import { FeatureGate } from "../features.gen.js";
export const getServerSideProps = () => ({ props: { isOn: FeatureGate.isEnabled("banner") } });
export default function Old({ isOn }: { isOn: boolean }) { return <p>{\`banner: \${isOn}\`}</p>; }`,
      });
      const byOs = "[banner]\ndefault-value = {default = true, mac = false}";
      write(cwd, { "Features.toml": read(cwd, "Features.toml").replace("[banner]", byOs) });
      const { status, output } = await build(cwd, "webpack");
      expect(status, output).toBe(0);
      // A standalone server needs nothing but the files that Next traced.
      rmSync(join(cwd, "node_modules"), { recursive: true });
      const app = stopWithTest(await serveStandalone(cwd));
      expect(await app.get("/")).toContain(BANNER);
      expect(await app.get("/old")).toContain("banner: true");
      expect(app.output()).toContain("at first: false");
    },
  );

  it("follows a kill by the manual's own code, with the Cache Components of a new app", SLOW, async () => {
    const cwd = await exampleApp({
      "next.config.ts": configOf("{ cacheComponents: true, partialPrefetching: true }"),
      "src/flags.ts": snippet("README.md", "src/flags.ts", "bindNext"),
      "src/app/page.tsx": snippet("README.md", "src/app/page.tsx").replace("demo-feature", "banner"),
      "src/app/layout.tsx": snippet("docs/next.md", "src/app/layout.tsx"),
      "src/client-flags.ts": snippet("docs/next.md", "src/client-flags.ts"),
    });
    rmSync(join(cwd, "src/proxy.ts"));
    const flags = await flagServer(cwd);
    await flags.setState("banner", { rules: [{ when: { userId: ["18"] }, value: true }] });
    const { status, output } = await build(cwd, "turbopack", flags.env);
    expect(status, output).toBe(0);

    const app = stopWithTest(await serve(cwd, ["start"], flags.env));
    const heading = async (headers) =>
      /The demo is (?:<!-- -->)?(\w+)/.exec(await app.get("/", headers))?.[1];
    expect([await heading(), await heading({ cookie: "user=17" })]).toEqual(["on", "off"]);
    await flags.kill("banner");
    await expect.poll(heading).toBe("off");
    expect(output + app.output()).not.toMatch(/Error|Warning|frozen/);
  });

  it("loads the entry point outside Next too, in both formats", SLOW, async () => {
    const cwd = await exampleApp();
    const script = `const { bindNext } = require("featuregate-runtime/next");
      const { FeatureGate } = require("./features.gen.cjs");
      const onError = (error) => console.log(error.message);
      FeatureGate.configure({ onError });
      const { requestGates } = bindNext(FeatureGate, { context: ({ cookie }) => JSON.parse(cookie("user")) });
      requestGates({ url: "/?feat=banner", headers: { cookie: "a=1; user=%7B%22channel%22:%22nightly%22%7D" } })
        .then((gates) => console.log(gates.isEnabled("banner"), gates.isEnabled("sketches")))
        .then(() => requestGates(new Request("http://127.0.0.1/")))
        .then((gates) => console.log(gates.isEnabled("banner"), gates.isEnabled("sketches")));`;
    await featuregate(cwd, ["build", "--out", "features.gen.cjs"]);
    for (const flags of [[], ["--no-experimental-require-module"]]) {
      const { stdout, stderr } = await start(process.execPath, [...flags, "-e", script], { cwd }).ended;
      // Without the cookie, `context` throws, and the request is a stranger's.
      expect(stdout, stderr).toMatch(/^true true\n.*JSON.*\nfalse false\n$/);
    }
  });

  it("stops before it compiles, and says why, when the manifest or the config is wrong", SLOW, async () => {
    const cwd = await exampleApp();
    const failure = async (files, flags = ["--turbopack"]) => {
      write(cwd, files);
      const { status, stdout, stderr } = await next(cwd, ["build", ...flags]).ended;
      expect(status).toBe(1);
      return stdout + stderr;
    };
    const wrapped = configOf("{}").replace("withFeaturegate({})", "{ ...withFeaturegate({}) }");
    expect(await failure({ "next.config.ts": wrapped })).toContain("make it the outermost");
    expect(await failure({ "next.config.ts": configOf('{}, { channel: "nightlyy" }') })).toContain(
      'unknown channel "nightlyy"',
    );
    expect(
      await failure({ "next.config.ts": configOf("{ webpack: (config: object) => config }") }, []),
    ).toContain("which Turbopack ignores");
    const broken = read(cwd, "Features.toml").replace('"boolean"', '"bolean"');
    expect(await failure({ "next.config.ts": configOf(""), "Features.toml": broken })).toMatch(
      /Features\.toml:9:8 error/,
    );
  });
});
