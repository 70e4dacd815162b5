// Input that is small in bytes but costly in memory either builds in a bounded heap or is refused by a named limit.

import { check } from "featuregate/codegen";
import { describe, expect, it } from "vitest";
import { featuregate } from "../../support/processes.js";
import { manifest, project, read } from "../../support/project.js";
import { ABOUT, brief, EN, FR, findingsOf, folderOf, localized, plain, TITLE } from "../projects.js";

const OTHER = "locales/en-US/other.ftl";

const repeated = (length, text) => Array.from({ length }, (_, index) => text(index)).join("");
const messages = (count, prefix = "m") => repeated(count, (index) => `${prefix}${index} = x\n`);
const payload = (value) => `variants = {x = ${value}}\ndefault-value = "x"`;
const limit = (text, fields) => ({ code: "limit", message: expect.stringContaining(text), ...fields });
const buildIn = (mebibytes, cwd) =>
  featuregate(cwd, ["build"], { NODE_OPTIONS: `--max-old-space-size=${mebibytes}` });

describe("the parts of a locale", () => {
  const PARTS = "1,000,000 parts";

  it("refuses 700,000 messages in a heap too small to parse them", async () => {
    const strings = repeated(700_000, (index) => `m${index} = ${"word ".repeat(7)}ab\n`);
    const { status, stderr } = await buildIn(128, project(localized({ [OTHER]: strings })));
    expect(status).toBe(1);
    expect(stderr).toContain(`other.ftl:499998:1 error[limit] en-US has more than ${PARTS}`);
  });

  it.each([
    ["placeables", () => `m = ${"{a}".repeat(2e6)}`],
    ["attributes", () => `m =\n${" .a = x\n".repeat(2e6)}`],
    ["variants", () => `m = { $n ->\n${"[a] x\n".repeat(2e6)}*[b] x\n}`],
    ["terms", () => "-t = x\n".repeat(2e6)],
    ["lines of text", () => `m =\n${" x\n".repeat(2e6)}`],
    ["arguments", () => `m = { F(${"1,".repeat(2e6)}) }`],
    ["escapes", () => `m = { "${"\\\\".repeat(2e6)}" }`],
    ["broken entries", () => "x\n".repeat(2e6)],
    ["broken comments", () => "#x\n".repeat(2e6)],
  ])("refuses millions of %s, and calls no message missing", (_, strings) => {
    expect(findingsOf(localized({ [EN]: strings() }))).toMatchObject([
      limit(PARTS, { file: EN, severity: "error" }),
    ]);
  });

  it("adds up the files of a locale", () => {
    const files = { [OTHER]: messages(300_000), "locales/en-US/z.ftl": messages(300_000, "z") };
    expect(brief(findingsOf(localized(files)))).toEqual(["locales/en-US/z.ftl:199998:1 error limit"]);
  });

  it("takes 1,000,000 in each locale, and warns of a translation with one more", () => {
    // The title and the description have 5 parts, and each of these messages 5,001.
    const lines = (count) => " x\n".repeat(count);
    const full = `${TITLE + ABOUT + repeated(199, (index) => `m${index} =\n${lines(4999)}`)}z =\n${lines(4794)}`;
    const files = { [EN]: "", [OTHER]: full, [FR]: full, "locales/de/features.ftl": `${full} x\n` };
    expect(findingsOf(localized(files))).toMatchObject([
      limit(`de has more than ${PARTS}`, { severity: "warning" }),
    ]);
  });

  it("does not count comments, blank lines or the commas of prose", () => {
    const strings = `${"#\n\n".repeat(1_000_001)}n = { NUMBER(1) }\nm = ${",".repeat(1_000_001)}\n`;
    expect(findingsOf(localized({ [OTHER]: strings }))).toEqual([]);
  });
});

describe("a long .ftl file", () => {
  it.each([
    ["comments", () => `# ${"c".repeat(300)}\n\n`.repeat(25_000)],
    ["text before placeables", () => repeated(25_000, (index) => `m${index} = ${"x".repeat(300)}{ a }\n`)],
    [
      "arguments without commas",
      () => repeated(400, (index) => `-t${index} = {F(${"a ".repeat(10_000)})}\n`),
    ],
  ])("needs little heap for 8 MB of %s", async (_, strings) => {
    const cwd = project(localized({ [FR]: TITLE + ABOUT + strings() }));
    expect((await buildIn(128, cwd)).status).toBe(0);
  });

  it.each([
    ["a message", () => `m = ${"x".repeat(4e6)}\n`],
    ["a comment", () => "# comment\n".repeat(400_001)],
    ["a message and blank lines", () => `m = x${"\n".repeat(4e6)}`],
  ])("refuses %s of over 4,000,000 characters", (_, entry) => {
    expect(findingsOf(localized({ [OTHER]: `first = x\n${entry()}` }))).toMatchObject([
      limit("4,000,000 characters", { file: OTHER, line: 2, column: 1 }),
    ]);
  });

  it("takes long entries that are over the limit only together", () => {
    const strings = repeated(2, (index) => `m${index} = ${"x".repeat(2_100_000)}\n`);
    expect(findingsOf(localized({ [OTHER]: strings }))).toEqual([]);
  });

  it("reads entries whole, even those with lines that look like the start of another", () => {
    const entry = (index) => `# Note\nm${index} = {\n-brand\n}\n\n    .label = ${"x".repeat(index % 50)}.\n`;
    const long = `long =\n${"    line\n".repeat(20_000)}`;
    expect(findingsOf(localized({ [OTHER]: repeated(20_000, entry) + long }))).toEqual([]);
  });

  it("gives the positions of findings far into it", () => {
    const strings = `${messages(20_000)}a-about = See { gone }\nm7 = x\nbroken\n`;
    expect(brief(findingsOf(localized({ [EN]: TITLE, [OTHER]: strings })))).toEqual([
      `${OTHER}:20001:17 warning undefined-reference`,
      `${OTHER}:20002:1 error duplicate-message`,
      `${OTHER}:20003:7 error fluent-syntax`,
    ]);
  });

  it("reports an escape that the runtime cannot read, even in a message that is never formatted", () => {
    const strings = 'text = \\UFFFFFF { "\\U10FFFF" }\nbad = { "\\U110000" }\n';
    expect(brief(findingsOf(localized({ [OTHER]: strings })))).toEqual([`${OTHER}:2:1 error fluent-syntax`]);
  });

  it("resolves references far into it", async () => {
    const strings = `${messages(20_000)}-brand = Notes\nfar =\n    .name = { -brand } app\n`;
    const cwd = project(localized({ [EN]: `${TITLE}a-about = The { far.name }\n`, [OTHER]: strings }));
    expect((await buildIn(128, cwd)).status).toBe(0);
    expect(read(cwd, "src/features.gen.ts")).toContain("The Notes app");
  });
});

describe("the values of a manifest", () => {
  const VALUES = "1,500,000 keys, list items and tables";

  it.each([
    ["empty tables", () => payload(`[${"{},".repeat(2e6)}]`)],
    ["empty lists", () => payload(`[${"[],".repeat(2e6)}]`)],
    ["numbers", () => payload(`[${"1,".repeat(2e6)}]`)],
    ["keys", () => repeated(2e6, (index) => `k${index} = 1\n`)],
    ["dots in a key", () => `${"k.".repeat(2e6)}k = 1`],
    ["headers", () => "[[a.x]]\n".repeat(2e6)],
  ])("refuses millions of %s", (_, lines) => {
    expect(findingsOf(plain(lines()))).toMatchObject([limit(VALUES, { file: "Features.toml" })]);
  });

  it("does not count the punctuation in strings and comments", () => {
    const commas = ",".repeat(1_500_001);
    const strings = [`"\\\\"`, `"\\"${commas}"`, `'${commas}'`, `"""\n"${commas}""""`, `'''\n${commas}'''`];
    expect(findingsOf(plain(`${payload(`[${strings}]`)} # ${commas}`))).toEqual([]);
  });

  it("adds up the manifests of a project", () => {
    const half = payload(`[${'"",'.repeat(750_000)}]`);
    const cwd = folderOf({ "a.toml": manifest({ a: half }), "b.toml": manifest({ b: half }) });
    expect(check({ cwd, manifests: ["a.toml", "b.toml"] }).diagnostics).toMatchObject([
      limit(VALUES, { file: "b.toml", line: 11 }),
    ]);
  });

  it.each([
    ["one string", () => `"${"x".repeat(8e6)}"`],
    ["many strings", () => `[${`"${"x".repeat(400)}",`.repeat(20_000)}]`],
  ])("needs little heap for 8 MB in %s", async (_, value) => {
    expect((await buildIn(128, project(plain(payload(value()))))).status).toBe(0);
  });
});

describe("findings", () => {
  it("reports 100,000 warnings, and then the limit", () => {
    const diagnostics = findingsOf(localized({ [EN]: TITLE + ABOUT + messages(100_500) }));
    expect(diagnostics.length).toBe(100_001);
    expect(diagnostics.at(-1)).toMatchObject(limit("100,000 warnings", { severity: "warning" }));
  });

  it("reports an error that is found after too many warnings", () => {
    const strings = `${TITLE}a-about = { $n ->\n${"[a] { gone }\n".repeat(100_500)}*[b] x\n}\nloop = { loop }\n`;
    const errors = findingsOf(localized({ [EN]: strings })).filter(({ severity }) => severity === "error");
    expect(errors).toMatchObject([{ code: "cyclic-reference" }]);
  });
});
