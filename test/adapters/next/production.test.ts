import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { openBrowser } from "../../support/browser.js";
import { describeWith } from "../../support/services.js";
import { BUNDLERS, build, exampleApp, flagServer, problemsOf, serve } from "./app.js";

const BANNER = "Welcome to the new Notes";
const BUTTON = "Quick add</button>";
const as = (visitor) => ({ cookie: `visitor=${visitor}` });
const only = (...visitors) => ({ rules: [{ when: { anonymousId: visitors }, value: true }] });

const PAGES = {
  // It reads without the request's gates, on a route that the layout makes dynamic.
  "src/app/plain/page.tsx": `import { FeatureGate } from "@/features.gen.js";
export default async function Plain() {
  await FeatureGate.ready();
  return <p>{\`banner: \${FeatureGate.isEnabled("banner")}, \${FeatureGate.status().state}\`}</p>;
}`,
  "src/app/slow/page.tsx": `import { requestGates } from "@/flags";
export default async function Slow() {
  const before = (await requestGates()).isEnabled("banner");
  await new Promise((resolve) => setTimeout(resolve, 50));
  return <p>{\`banner: \${before}, \${(await requestGates()).fromId("banner").isEnabled()}\`}</p>;
}`,
  "src/app/api/banner/route.ts": `import { requestGates } from "@/flags";
export async function GET(request: Request) {
  return Response.json([(await requestGates(request)).isEnabled("banner"), (await requestGates()).isEnabled("banner")]);
}`,
  "src/app/forced/page.tsx": `export const dynamic = "force-static";
export default function Forced() { return <p>Static</p>; }`,
  "src/app/api/frozen/route.ts": `import { FeatureGate } from "@/features.gen.js";
export const revalidate = 3600;
export function GET() { return Response.json(FeatureGate.isEnabled("quick-add")); }`,
  "src/app/api/locked/route.ts": `import { FeatureGate } from "@/features.gen.js";
export const dynamic = "force-static";
export function GET() { return Response.json(FeatureGate.fromId("sketches").explain().reason); }`,
  "src/app/cached/page.tsx": `import { unstable_cache } from "next/cache";
import { FeatureGate } from "@/features.gen.js";
import { requestGates } from "@/flags";
const read = unstable_cache(async () => FeatureGate.isEnabled("banner"));
export default async function Cached() {
  const gates = await requestGates();
  const readAgain = unstable_cache(async () => gates.isEnabled("quick-add"));
  return <p>{String([await read(), gates.isEnabled("quick-add"), await readAgain()])}</p>;
}`,
  // A client component that configures its own gates, as if only a browser ran it.
  "src/app/client/page.tsx": `"use client";
import { FeatureGate } from "@/features.gen.js";
FeatureGate.configure({ remote: undefined });
export default function Client() { return <p>{\`banner: \${FeatureGate.isEnabled("banner")}\`}</p>; }`,
  "src/app/api/careless/route.ts": `import { FeatureGate } from "@/features.gen.js";
export function GET(request: Request) {
  FeatureGate.configure({ context: { anonymousId: new URL(request.url).searchParams.get("id") } });
  return Response.json(FeatureGate.isEnabled("banner"));
}`,
  "src/app/widget/page.tsx": `export default async function Widget({ searchParams }: { searchParams: Promise<{ name?: string }> }) {
  const { text } = await import(/* webpackChunkName: "widget" */ \`../../widgets/\${(await searchParams).name}.ts\`);
  return <p>{text}</p>;
}`,
  "src/widgets/pen.ts": `import { FeatureGate } from "../features.gen.js";
export const text = FeatureGate.isEnabled("sketches") ? "Sketch pad in a widget" : "Plain widget";`,
  "src/pages/old-static.tsx": `import { FeatureGate } from "../features.gen.js";
export const getStaticProps = () => ({ props: { isOn: FeatureGate.isEnabled("classic-home") } });
export default function Old({ isOn }: { isOn: boolean }) { return <p>{String(isOn)}</p>; }`,
  "src/pages/old.tsx": `import type { GetServerSidePropsContext } from "next";
import { requestGates } from "../flags";
export async function getServerSideProps({ req }: GetServerSidePropsContext) {
  return { props: { isOn: (await requestGates(req)).isEnabled("banner") } };
}
export default function Old({ isOn }: { isOn: boolean }) { return <p>{\`banner: \${isOn}\`}</p>; }`,
};

describeWith(["next", "chromium"], "the Next example", () => {
  describe.each(BUNDLERS)("built with %s", (bundler) => {
    let cwd;
    let flags;
    let built;
    let app;
    beforeAll(async () => {
      cwd = await exampleApp(PAGES);
      flags = await flagServer(cwd);
      built = await build(cwd, bundler, flags.env);
      expect(built.status, built.output).toBe(0);
      app = await serve(cwd, ["start"], flags.env);
    }, 900_000);
    afterAll(() => app?.stop());

    async function setRules(id, state, visitor, text) {
      await flags.restore(id);
      await flags.setState(id, state);
      await expect.poll(() => app.get("/", as(visitor))).toContain(text);
    }

    it("leaves a locked feature's code out, of the browser's files and the server's", () => {
      const scripts = readdirSync(join(cwd, ".next"), { recursive: true })
        .filter((name) => /^(static|server)\b.*\.js$/.test(name))
        .map((name) => readFileSync(join(cwd, ".next", name), "utf8"));
      const holding = (text) => scripts.filter((script) => script.includes(text)).length;
      expect(holding("Notes so far")).toBeGreaterThan(1);
      expect(holding("Plain widget")).toBeGreaterThan(0);
      expect([holding("Sketch pad"), holding("Sketches are coming")]).toEqual([0, 0]);
    });

    it("warns once of a use that it cannot fold, and of no other", () => {
      expect(built.output.match(/\S+ warning\[not-folded\]/g)).toEqual([
        expect.stringMatching(/^src\/app\/api\/locked\/route\.ts:3:/),
      ]);
    });

    it("names each prerendered route that freezes a feature which rules can change", () => {
      expect(built.output.match(/(?<=featuregate: ).*?(?=, so the value is frozen)/g).sort()).toEqual([
        '/api/frozen is prerendered and reads "quick-add"',
        '/forced is prerendered and reads "banner", "quick-add", "classic-home"',
        'the build reads "classic-home" for a prerendered page or at the top of a module',
      ]);
    });

    it("says when a cached function freezes one", async () => {
      await app.get("/cached");
      await expect.poll(app.output).toContain('a cached function of /cached reads "banner"');
      await expect.poll(app.output).toContain('a cached function of /cached reads "quick-add"');
    });

    it("gives every part of the app what instrumentation.ts configured, over one stream", async () => {
      await setRules("banner", { rules: [{ value: true }] }, "ann", BANNER);
      expect(await app.get("/plain")).toContain("banner: true, live");
      expect(await app.get("/old")).toContain("banner: true");
      expect(await app.get("/api/banner")).toBe("[true,true]");
      expect(await flags.openStreams()).toBe(1);

      await flags.kill("banner");
      await expect.poll(() => app.get("/")).not.toContain(BANNER);
      expect(await app.get("/plain")).toContain("banner: false, live");
    });

    it("renders client components with their own gates, as the browser will", async () => {
      await setRules("banner", { rules: [{ value: true }] }, "ann", BANNER);
      expect(await app.get("/client")).toContain("banner: false");
      expect(await app.get("/plain")).toContain("banner: true, live");
    });

    it("refuses a user's context that a request gives to configure", async () => {
      await setRules("banner", only("fay"), "fay", BANNER);
      await app.get("/api/careless?id=fay");
      expect(await app.get("/plain")).toContain("banner: false");
      expect(app.output()).toContain("was given one request's context");
    });

    it("never lets two requests see each other's context", async () => {
      const visitors = Array.from({ length: 40 }, (_, index) => `visitor-${index}`);
      const chosen = visitors.filter((_, index) => index % 3 === 0);
      await setRules("banner", only(...chosen), chosen[0], BANNER);
      await setRules("quick-add", only(...chosen), chosen[0], BUTTON);
      await Promise.all(
        visitors.map(async (visitor) => {
          const isOn = chosen.includes(visitor);
          const [slow, home, old, api] = await Promise.all(
            ["/slow", "/", "/old", "/api/banner"].map((path) => app.get(path, as(visitor))),
          );
          expect(slow).toContain(`banner: ${isOn}, ${isOn}`);
          expect(home.includes(BUTTON)).toBe(isOn);
          expect(old).toContain(`banner: ${isOn}`);
          expect(api).toBe(`[${isOn},${isOn}]`);
        }),
      );
    });

    it("lets the proxy choose a page, by a feature that stays out of the HTML", async () => {
      await setRules("classic-home", only("bob"), "bob", "Classic Notes");
      expect(await app.get("/", as("bob"))).not.toContain("classic-home");
      expect(await app.get("/", as("ann"))).not.toContain("Classic Notes");
    });

    it("carries ?feat= to server components, for features that allow it", async () => {
      await setRules("banner", only("cat"), "cat", BANNER);
      expect(await app.get("/?feat=banner,%E2%9C%93%0A", as("ann"))).toContain(BANNER);
      expect(await app.get("/?feat=classic-home", as("ann"))).not.toContain("Classic Notes");
    });

    it("hydrates with no flash and no mismatch, and follows a kill in the open page", async () => {
      await setRules("quick-add", only("dee"), "dee", BUTTON);
      const browser = await openBrowser();
      await browser.addCookies([{ name: "visitor", value: "dee", url: app.url }]);
      const page = await browser.newPage();
      const problems = problemsOf(page);
      await page.addInitScript(() => {
        window.buttonsRemoved = 0;
        new MutationObserver((changes) => {
          for (const node of changes.flatMap((change) => [...change.removedNodes]))
            if (node.textContent.includes("Quick add")) window.buttonsRemoved++;
        }).observe(document, { childList: true, subtree: true });
      });
      const answer = page.waitForResponse(/\/values/);
      await page.goto(app.url);
      await answer;
      await page.getByRole("button", { name: "Quick add" }).click();
      await page.getByText("Notes so far: 1").waitFor();
      expect(await page.evaluate(() => window.buttonsRemoved)).toBe(0);

      await flags.kill("quick-add");
      await page.getByRole("button").waitFor({ state: "detached" });
      expect(await page.evaluate(() => window.buttonsRemoved)).toBe(1);
      expect(problems).toEqual([]);
    });

    it("keeps serving the last rules while the server is down", async () => {
      await setRules("banner", only("eve"), "eve", BANNER);
      await flags.app.close();
      await expect.poll(() => app.get("/plain")).toContain("stale");
      expect(await app.get("/", as("eve"))).toContain(BANNER);
    });
  });
});
