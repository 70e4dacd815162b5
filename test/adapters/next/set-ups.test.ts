// Apps that differ from the example, each built once.

import { rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { read, write } from "../../support/project.js";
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
