import { build } from "featuregate/codegen";
import { expect, it } from "vitest";
import { gatesOf, importGates, manifest, project, read } from "../../support/project.js";
import { brief, EN, findingsOf, folderOf, LOCALIZED, localized, plain, TITLE } from "../projects.js";

it("carries every field into the definition", () => {
  const cwd = folderOf({
    "Features.toml": `${LOCALIZED}[b]
title = "B"
description = "About B"
description-links = {docs = "https://example.com/"}
group = "Group"
bug-numbers = [7, "APP-12"]
restart-required = true
type = "variant"
variants = {x = {size = 1.5, tags = ["new", true]}, y = ""}
preference = "app.b"
default-value = {default = "x", "win , beta" = "y"}
is-public = true
locked = {default = false, esr = false}
overridable = false
requires = ["a"]
server-only = true
owner = "web"
expires = 2028-02-29
`,
  });
  expect(build({ cwd, locales: false, out: "out.json" }).diagnostics).toEqual([]);
  const { a, b } = JSON.parse(read(cwd, "out.json"));
  expect(a).toMatchObject({
    preference: "features.a.enabled",
    defaultValue: { default: false },
    isPublic: { default: false },
  });
  expect(b).toMatchObject({
    title: "B",
    description: "About B",
    descriptionLinks: { docs: "https://example.com/" },
    group: "Group",
    bugNumbers: [7, "APP-12"],
    restartRequired: true,
    type: "variant",
    variants: { x: { size: 1.5, tags: ["new", true] }, y: "" },
    preference: "app.b",
    defaultValue: { default: "x", "beta,win": "y" },
    isPublic: { default: true },
    locked: { default: false, esr: false },
    overridable: { default: false },
    requires: ["a"],
    serverOnly: true,
    owner: "web",
    expires: "2028-02-29",
  });
});

it.each([
  'title = ""',
  "description = 1",
  "bug-numbers = []",
  "bug-numbers = [0]",
  "bug-numbers = [1.5]",
  'bug-numbers = ["soon"]',
  "restart-required = 0",
  'type = "string"',
  'description-links = "https://example.com/"',
  "group = true",
  'preference = ""',
  'default-value = "blue"',
  "is-public = {default = 1}",
  "locked = []",
  "overridable = 1",
  'requires = "b"',
  "server-only = {}",
  "owner = 2027-01-01",
  "expires = 2027-01-01T10:00:00Z",
  "is-public-jexl = true",
])("refuses %s, and names the field", (line) => {
  const [field] = line.split(" ");
  const others = LOCALIZED.replace(new RegExp(`^${field} .*\n`, "m"), "");
  expect(findingsOf({ "Features.toml": others + line }, { locales: false })).toMatchObject([
    { code: "invalid-value", sourceLine: line, message: expect.stringContaining(field) },
  ]);
});

it.each([
  ['variants = {x = nan}\ndefault-value = "x"', "invalid-value"],
  ['variants = {x = [2027-01-01]}\ndefault-value = "x"', "invalid-value"],
  ['variants = {x = 9007199254740993}\ndefault-value = "x"', "invalid-value"],
  ["variants = {x = 1}", "missing-field"],
  ["locked = {win = true}", "missing-field"],
  ['description-links = {x = " JaVa\\tScript:alert(1)"}', "unsafe-link"],
  ['description-links = {x = "data:text/html,x"}', "unsafe-link"],
  ['requires = ["a"]', "prerequisite-cycle"],
])("refuses %j as %s", (lines, code) => {
  expect(findingsOf(plain(lines))).toMatchObject([{ code }]);
});

it.each(['out = "gates.txt"', 'conditions = ["win"]', 'source-locale = "../en"', "bug-url = 1"])(
  "refuses the setting %s",
  (line) => {
    expect(findingsOf(plain("", line))).toMatchObject([{ code: "invalid-value", sourceLine: line }]);
  },
);

it("gives a variant gate the payload of its targeted default", async () => {
  const gates = await gatesOf({
    a: 'variants = {x = {n = 1}, y = [2]}\ndefault-value = {default = "x", beta = "y"}',
  });
  expect([gates.getValue("a"), gates.fromId("a").preference]).toEqual([{ n: 1 }, "features.a.variant"]);
  gates.configure({ channel: "beta" });
  expect(gates.getValue("a")).toEqual([2]);
});

it("builds several manifests in order, sharing prerequisites and conditions", async () => {
  const cwd = project({
    "one.toml": manifest({ z: 'default-value = true\nrequires = ["b"]' }, 'conditions = ["corp"]'),
    "more/two.toml": manifest({ b: "default-value = {default = false, corp = true}" }),
  });
  build({ cwd, manifests: ["one.toml", "more/two.toml"], out: "features.gen.js" });
  const gates = await importGates(cwd);
  expect(JSON.stringify(gates.snapshot())).toBe('{"z":false,"b":false}');
  gates.configure({ conditions: ["corp"] });
  expect(gates.snapshot()).toEqual({ z: true, b: true });
});

it("takes settings relative to the manifest, and lets options win", () => {
  const cwd = folderOf({
    "app/F.toml": manifest({ a: "" }, 'out = "gates.ts"\nbug-url = "https://example.com/{id}"'),
  });
  const manifests = ["app/F.toml"];
  build({ cwd, manifests });
  expect(read(cwd, "app/gates.ts")).toContain("https://example.com/1");
  expect(build({ cwd, manifests, out: "other.ts" }).outputs).toEqual([{ file: "other.ts", written: true }]);
  expect(build({ cwd, manifests, locales: "text" }).diagnostics).toMatchObject([{ code: "missing-strings" }]);
});

it.each([
  ["preference", plain('prefrence = "x"')],
  ["conditions", plain("", 'condition = ["x"]')],
  ["nightly", plain("locked = {default = false, nigthly = true}")],
  ["win", plain("locked = {default = false, windows = true}")],
  ["nightly_build", plain('is-public-jexl = "nightly_biuld"')],
  ["green", plain('variants = {green = 1}\ndefault-value = "gren"')],
  ["sidebar", { "Features.toml": manifest({ a: 'requires = ["sidbar"]', sidebar: "" }) }],
  ["a-abuot", localized({ [EN]: `${TITLE}a-abuot = About\n` })],
])("asks whether %s was meant", (meant, files) => {
  expect(findingsOf(files)[0].help).toBe(`did you mean "${meant}"?`);
});

it("reports every finding in one run, each at its line and column", () => {
  const entry = (id, line) => `${LOCALIZED.replace("[a]", `[${id}]`)}${line}\n`;
  const text = [
    entry("a", "locked = True"),
    entry("b", '  requires = ["a", "nope"]'),
    entry("c", "owner = some one"),
    entry("d", 'locked = {default = false, "win,mac" = true}\ncolour = 1'),
  ].join("");
  const files = { "Features.toml": text.replaceAll("\n", "\r\n"), [EN]: "a-title = x\na-about = }\n" };
  expect(brief(findingsOf(files))).toEqual([
    "Features.toml:7:10 error toml-syntax",
    "Features.toml:14:20 error unknown-feature",
    "Features.toml:21:9 error toml-syntax",
    "Features.toml:28:28 error impossible-target",
    "Features.toml:29:1 error unknown-field",
    `${EN}:1:1 error missing-label`,
    `${EN}:2:11 error fluent-syntax`,
  ]);
});
