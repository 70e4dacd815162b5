import { readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { build, check } from "featuregate/codegen";
import { describe, expect, it } from "vitest";
import { gatesOf, manifest, read, write } from "../support/project.js";
import { ABOUT, brief, EN, findingsOf, folderOf, LOCALIZED, localized, plain, TITLE } from "./projects.js";

function outputOf(files) {
  const cwd = folderOf(files);
  expect(build({ cwd }).diagnostics).toEqual([]);
  return read(cwd, "src/features.gen.ts");
}

describe.each(["Features.toml", EN])("%s as editors save it", (file) => {
  const clean = localized(
    { [EN]: `# Note\n${TITLE}a-about = Café 😀\n    again\n` },
    '# Note\npreference = "café" # why\n',
  );
  const utf16 = (text) => Buffer.from(text, "utf16le");

  it.each([
    ["a byte-order mark", (text) => `\uFEFF${text}`],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["no last newline", (text) => text.trimEnd()],
    ["UTF-16 and CRLF", (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`)],
    ["big-endian UTF-16", (text) => utf16(`\uFEFF${text}`).swap16()],
    ["UTF-16 without a mark", utf16],
  ])("gives the clean file's output with %s", (_, save) => {
    expect(outputOf({ ...clean, [file]: save(clean[file]) })).toBe(outputOf(clean));
  });

  it("refuses Windows-1252 at the first such byte", () => {
    const findings = findingsOf({ ...clean, [file]: Buffer.from(`\r\n# café\n${clean[file]}`, "latin1") });
    expect(brief(findings)).toEqual([`${file}:2:6 error encoding`]);
    expect(findings[0].help).toBe("save the file as UTF-8");
  });

  it("refuses more than 32 MiB", () => {
    const cwd = folderOf(clean);
    truncateSync(join(cwd, file), 32 * 1024 * 1024 + 1);
    expect(check({ cwd }).diagnostics).toMatchObject([
      { file, code: "limit", message: expect.stringContaining("32 MiB") },
    ]);
  });
});

it.each([
  ["owner = “me”", 9, "straight quotes"],
  ['owner = "me”', 12, "straight quotes"],
  ["locked = True", 10, "write true"],
  ["locked = {default = no}", 21, "write false"],
  ['locked = "true"', 10, "write true, without quotes"],
  ["locked = true;", 14, "one a line"],
  ["locked =\u00A0true", 9, "plain space"],
  ["default_value = true", 1, 'did you mean "default-value"?'],
  ["locked = {default = false, Nightly = true}", 28, 'did you mean "nightly"?'],
  ["locked = {default = false, beta,win = true}", 32, '"beta,win"'],
  ["expires = 2027-02-30", 11, "a real date"],
  ["expires = 2027-3-1", 11, "YYYY-MM-DD"],
  ["expires = 01/03/2027", 11, "YYYY-MM-DD"],
  ["owner = hello world", 9, 'write "hello world"'],
  ["owner = Hello, big world  # why", 9, 'write "Hello, big world"'],
  ["owner = no one", 9, 'write "no one"'],
  ["owner = true story", 9, 'write "true story"'],
  ["owner = 3d team", 9, 'write "3d team"'],
  ["owner = Équipe web", 9, 'write "Équipe web"'],
  ["requires = [n]", 13, 'write "n"'],
  ["requires = [new flow]", 13, 'write "new flow"'],
  ["variants = {x = light blue, y = 1}", 17, 'write "light blue"'],
  ["description-links = {x = https://example.com/?a=b#c}", 26, 'write "https://example.com/?a=b#c"'],
  ['requires = ["b"', 12, 'add the "]"'],
  ["<<<<<<< HEAD", 1, "finish the merge"],
])("shows where %s is wrong, and the fix", (line, column, help) => {
  expect(findingsOf(plain(line))).toMatchObject([
    { severity: "error", line: 11, column, help: expect.stringContaining(help) },
  ]);
});

it("takes the names of Object's members as ordinary names, and changes no global", async () => {
  const globals = () => [Object, Object.prototype, Object.prototype.toString].map(Object.getOwnPropertyNames);
  const before = globals();
  const gates = await gatesOf(
    {
      constructor:
        'default-value = {default = false, valueOf = true}\ndescription-links = {toString = "https://example.com/"}',
      toString: 'variants = {constructor = {__proto__ = {x = 1}}}\ndefault-value = "constructor"',
    },
    { settings: 'conditions = ["valueOf"]' },
  );
  expect(gates.isEnabled("constructor")).toBe(false);
  gates.configure({ conditions: ["valueOf"] });
  expect(gates.isEnabled("constructor")).toBe(true);
  expect(Object.entries(gates.fromId("constructor").descriptionLinks)).toEqual([
    ["toString", "https://example.com/"],
  ]);
  expect(JSON.stringify(gates.getValue("toString"))).toBe('{"__proto__":{"x":1}}');
  expect(findingsOf(localized({ [EN]: `${TITLE}    .constructor = x\n${ABOUT}` }))).toEqual([]);
  for (const [features, code] of [
    [{ ["__proto__"]: "" }, "invalid-id"],
    [{ a: "__proto__.x = 1" }, "unknown-field"],
    [{ a: 'variants = {__proto__ = 1, x = 2}\ndefault-value = "x"' }, "invalid-value"],
    [{ a: 'description-links = {__proto__ = "https://example.com/"}' }, "invalid-value"],
    [{ a: 'variants = {x = 2}\ndefault-value = "toString"' }, "unknown-variant"],
    [{ a: 'requires = ["constructor"]' }, "unknown-feature"],
  ]) {
    expect(findingsOf({ "Features.toml": manifest(features) })).toMatchObject([{ code }]);
  }
  expect(globals()).toEqual(before);
});

it("accepts an inline table over several lines, with comments and a trailing comma", () => {
  expect(outputOf(plain("locked = {\n  default = false, # why\n  win = true,\n}"))).toBe(
    outputOf(plain("locked = {default = false, win = true}")),
  );
});

it("calls empty text empty", () => {
  expect(findingsOf(plain('owner = ""'))).toMatchObject([
    { message: 'owner of "a" must be text, but is empty' },
  ]);
});

it("says to quote an id with a dot", () => {
  expect(findingsOf({ "Features.toml": LOCALIZED.replace("[a]", "[checkout.new-flow]") })).toMatchObject([
    { code: "dotted-id", line: 1, help: 'quote the id: ["checkout.new-flow"]' },
  ]);
});

it.each([
  ["one manifest", { "Features.toml": LOCALIZED + LOCALIZED }, "Features.toml:7:2"],
  ["two manifests", { "Features.toml": LOCALIZED, "More.toml": LOCALIZED }, "More.toml:1:2"],
  ["two cases", { "Features.toml": LOCALIZED + LOCALIZED.replace("[a]", "[A]") }, "Features.toml:7:2"],
])("gives both places of an id in %s", (_, files, second) => {
  const findings = findingsOf(files, { manifests: Object.keys(files), locales: false });
  expect(brief(findings)).toEqual([`${second} error duplicate-id`]);
  expect(findings[0].message).toContain("Features.toml:1:2");
});

it("leaves the previous output untouched after an error", () => {
  const cwd = folderOf(localized());
  build({ cwd, out: "out/gates.js" });
  const outputs = () => readdirSync(join(cwd, "out")).map((name) => [name, read(cwd, `out/${name}`)]);
  const before = outputs();
  for (const broken of [localized({}, "locked = True"), localized({ [EN]: TITLE }, "locked = true")]) {
    write(cwd, broken);
    expect(build({ cwd, out: "out/gates.js" })).toMatchObject({ ok: false, outputs: [] });
    expect(outputs()).toEqual(before);
  }
});

describe("limits", () => {
  const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);
  const payload = (value) => plain(`variants = {x = ${value}}\ndefault-value = "x"`);

  it.each([
    ["lists", (depth) => payload(nested("[", "1", "]", depth))],
    ["tables", (depth) => payload(nested("{k = ", "1", "}", depth))],
    ["dotted keys", (depth) => payload(`{${"k.".repeat(depth - 1)}k = 1}`)],
    [
      "headers",
      (depth) => plain(`variants.x = 1\ndefault-value = "x"\n[a.variants.y${".k".repeat(depth - 1)}]`),
    ],
    ["placeables", (depth) => localized({ [EN]: `${TITLE}a-about = ${nested("{", '"x"', "}", depth)}\n` })],
  ])("takes %s nested up to the limit, and refuses them past it", (_, filesAt) => {
    expect(findingsOf(filesAt(30))).toEqual([]);
    for (const depth of [33, 50_000]) {
      expect(findingsOf(filesAt(depth))).toMatchObject([
        { code: "limit", message: expect.stringContaining("32") },
      ]);
    }
  });

  it("takes 50,000 features and refuses one more", () => {
    const many = manifest(
      Object.fromEntries(Array.from({ length: 50_000 }, (_, index) => [`f${index}`, ""])),
    );
    expect(check({ cwd: folderOf({ "Features.toml": many }) })).toMatchObject({
      ok: true,
      featureCount: 50_000,
    });
    expect(findingsOf({ "Features.toml": many + LOCALIZED })).toMatchObject([
      { code: "limit", message: expect.stringContaining("50,000") },
    ]);
  });

  it("refuses a message that expands without bound", () => {
    const levels = Array.from(
      { length: 30 },
      (_, level) => `m${level} = { m${level + 1} }{ m${level + 1} }\n`,
    );
    const strings = `${TITLE}a-about = { m0 }\n${levels.join("")}m30 = x\n`;
    expect(brief(findingsOf(localized({ [EN]: strings })))).toEqual([`${EN}:3:1 error limit`]);
  });
});
