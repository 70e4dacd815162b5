import { build, formatDiagnostics } from "featuregate/codegen";
import { expect, it } from "vitest";
import { CODES } from "../../../codegen/diagnostics/findings.js";
import { featuregate } from "../../support/processes.js";
import { manifest, project, ROOT, read } from "../../support/project.js";
import { app, bundleWith } from "../plugin/plugin-bundlers.js";
import { ABOUT, EN, FR, findingsOf, folderOf, LOCALIZED, localized, plain, TITLE } from "../projects.js";

const page = read(ROOT, "docs/diagnostics.md");
const features = (lines) => ({ "Features.toml": manifest(lines) });
const english = (strings) => localized({ [EN]: strings });

const CAUSES = {
  "unreadable-file": {},
  encoding: { "Features.toml": Buffer.from("# é\n", "latin1") },
  limit: plain(`x = ${"[".repeat(200)}`),
  "toml-syntax": plain("owner"),
  "invalid-id": features({ "a b": "" }),
  "dotted-id": { "Features.toml": "[a.b]" },
  "duplicate-id": features({ a: "", A: "" }),
  "missing-field": plain("locked = {}"),
  "unknown-field": plain("colour = 1"),
  "invalid-value": plain("locked = 1"),
  "conflicting-fields": plain('is-public = true\nis-public-jexl = "true"'),
  "unsafe-link": plain('description-links = {x = "javascript:x"}'),
  "duplicate-preference": features({ a: "", b: 'preference = "features.a.enabled"' }),
  "unknown-variant": plain('variants = {x = 1}\ndefault-value = "y"'),
  "unknown-condition": plain("locked = {default = false, corp = true}"),
  "impossible-target": plain('locked = {default = false, "beta,esr" = true}'),
  "ambiguous-target": plain("default-value = {default = false, nightly = true, win = false}"),
  "undecidable-jexl": plain('is-public-jexl = "region"'),
  "unset-preference": plain(`is-public-jexl = "'app.x'|preferenceValue"`),
  "mixed-operators": plain('is-public-jexl = "win || mac && beta"'),
  "unknown-feature": plain('requires = ["b"]'),
  "invalid-prerequisite": features({ a: 'requires = ["b"]', b: 'variants = {x = 1}\ndefault-value = "x"' }),
  "prerequisite-cycle": features({ a: 'requires = ["b"]', b: 'requires = ["a"]' }),
  "locked-prerequisite": features({ a: 'requires = ["b"]\nlocked = true\ndefault-value = true', b: "" }),
  expired: plain("expires = 2001-01-01"),
  "missing-strings": { "Features.toml": LOCALIZED },
  "fluent-syntax": english(`${TITLE}a-about\n`),
  "duplicate-message": localized({ "locales/en-US/more.ftl": ABOUT }),
  "missing-message": english(TITLE),
  "missing-label": english(`a-title = x\n${ABOUT}`),
  "missing-value": english(`${TITLE}a-about =\n  .x = x\n`),
  "cyclic-reference": english(`${TITLE}a-about = { a-about }\n`),
  "undefined-reference": english(`${TITLE}a-about = { $name }\n`),
  "link-mismatch": localized({}, 'description-links = {x = "https://example.com/"}'),
  "stray-markup": english(`${TITLE}a-about = <p>About</p>\n`),
  "multiline-title": english(`${TITLE}      more\n${ABOUT}`),
  "unused-message": english(`${TITLE + ABOUT}spare = x\n`),
  "missing-translation": localized({ [FR]: TITLE }),
};
const BUILDS = {
  "esr-is-not-release": { channel: "esr" },
  "stale-output": { check: true },
  "foreign-output": { out: "own.ts" },
  "unwritable-file": { out: "Features.toml/gates.ts" },
  "runtime-version": { out: "old/gates.ts" },
};

const rows = new Map(
  [...page.matchAll(/^\| `([a-z-]+)` +\| (error|warning) +\| .+ \| .+ \|$/gm)].map(([, code, severity]) => [
    code,
    severity,
  ]),
);

it("documents every code, and no other", () => {
  expect([...rows.keys()]).toEqual(CODES);
});

/** The commands that read code. */
const COMMANDS = {
  "unread-feature": [["refs"], ""],
  "dynamic-read": [["refs"], 'FeatureGate.isEnabled("a"); FeatureGate.isEnabled(id);'],
  "possible-read": [["refs"], "send(FeatureGate.snapshot());"],
  "left-in-place": [["remove", "a", "--keep", "true"], 'FeatureGate.addObserver("a", {});'],
};

it.each(Object.keys(COMMANDS))("reports %s, with the documented severity", async (code) => {
  const [args, source] = COMMANDS[code];
  const cwd = project({
    ...plain(""),
    "src/a.js": `import { FeatureGate } from "./features.gen.js"; ${source}`,
  });
  const { stdout, stderr } = await featuregate(cwd, args);
  expect((stdout + stderr).match(/\b(error|warning)\[[a-z-]+\]/g)).toEqual([`${rows.get(code)}[${code}]`]);
});

it("reports not-folded, with the documented severity", async () => {
  const source = 'import { FeatureGate } from "./features.gen.js"; console.log(FeatureGate.snapshot());';
  const cwd = app({ "Features.toml": manifest({ a: "locked = true" }), "src/main.js": source });
  const { warnings } = await bundleWith("esbuild", cwd, { out: "src/features.gen.js" });
  expect([rows.get("not-folded"), ...warnings.map(({ text }) => text)]).toEqual([
    "warning",
    expect.stringMatching(/^\[not-folded\]/),
  ]);
});

it.each(CODES.filter((code) => !COMMANDS[code] && code !== "not-folded"))(
  "reports %s, with the documented severity",
  (code) => {
    const diagnostics = BUILDS[code]
      ? build({
          cwd: folderOf({
            ...plain("is-public = {default = true, release = false}"),
            "own.ts": "export {};",
            "old/package.json": '{"dependencies": {"featuregate-runtime": "0.0.1"}}',
          }),
          ...BUILDS[code],
        }).diagnostics
      : findingsOf(CAUSES[code]);
    expect(diagnostics).toMatchObject([{ code, severity: rows.get(code) }]);
  },
);

it.each(["text", "json", "github"])("prints the manual's example as %s", (format) => {
  expect(page).toContain(formatDiagnostics(findingsOf(CAUSES["ambiguous-target"]), { format }));
});
