// A page that holds <feature-labs>, with `FeatureGate`, `labs`, `errors` and `events` as globals.

import { createRequire } from "node:module";
import { build, formatDiagnostics } from "featuregate/codegen";
import { expect, onTestFinished } from "vitest";
import { bundle, listen, openBrowser } from "../../support/browser.js";
import { project, ROOT, read } from "../../support/project.js";

const SCRIPT = `
  import { staticRules } from "featuregate/remote";
  import { FeatureGate } from "./features.gen.js";
  const labs = document.querySelector("feature-labs");
  const define = () => import("featuregate/labs");
  const rule = (features) => FeatureGate.configure({ remote: staticRules({ format: 1, features }) });
  Object.assign(window, { FeatureGate, labs, define, rule, errors: [], events: [] });
  FeatureGate.configure({ os: "linux", onError: (error) => errors.push(error.message) });
  for (const type of ["restart-required", "restart"])
    document.addEventListener(type, ({ detail }) => events.push([type, ...detail.features]));`;
const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Settings</title>
  <main><h1>Settings</h1><feature-labs></feature-labs><input aria-label="Search"></main>
  <script type="module" src="/main.js"></script>`;

/** The strings of the example app, whose manifest is the repository's own. */
export const NOTES = Object.fromEntries(
  ["en-US", "de", "fr"].map((locale) => [locale, read(ROOT, `locales/${locale}/features.ftl`)]),
);

/** Gives a function that opens a page for the project in `cwd`, under a strict content security policy. */
export function pagesOf(makeProject) {
  let script;
  return async function open({ strings, lang = "", isDefined = true, ...browser } = {}) {
    script ??= bundle(makeProject(), SCRIPT);
    const code = await script;
    const url = await listen((request, response) => {
      response.setHeader("content-security-policy", "default-src 'self'; require-trusted-types-for 'script'");
      response.setHeader("content-type", request.url === "/main.js" ? "text/javascript" : "text/html");
      response.end(request.url === "/main.js" ? code : PAGE);
    });
    const context = await openBrowser({ locale: "en-US", ...browser });
    const uncaught = [];
    context.on("weberror", (error) => uncaught.push(error.error().message));
    onTestFinished(() => expect(uncaught).toEqual([]));
    const page = await context.newPage();
    await page.goto(url);
    if (isDefined) await show(page, strings, lang);
    return page;
  };
}

export async function show(page, strings, lang = "") {
  await page.evaluate(
    async (properties) => {
      await define();
      Object.assign(labs, { gates: FeatureGate, ...properties });
    },
    { strings, lang },
  );
  await page.locator("[part=panel]").waitFor();
}

export function projectOf(manifest) {
  const cwd = project();
  const { ok, diagnostics } = build({ cwd, manifests: [manifest], out: "features.gen.js" });
  if (!ok) throw new Error(formatDiagnostics(diagnostics));
  return cwd;
}

export const openNotes = pagesOf(() => projectOf(`${ROOT}/Features.toml`));

export function texts(page, part) {
  return page.locator(`[part=${part}]:visible`).allTextContents();
}

export function row(page, id) {
  return page.locator(`[data-feature="${id}"]`);
}

/** The feature and the part that have the focus. */
export function focused(page) {
  return page.evaluate(() => {
    const active = labs.shadowRoot.activeElement;
    return active && [active.closest("li")?.dataset.feature, active.part.value].filter(Boolean).join(" ");
  });
}

export async function seriousViolations(page) {
  await page.evaluate(createRequire(import.meta.url)("axe-core").source);
  const { violations } = await page.evaluate(() => axe.run({ preload: false }));
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}
