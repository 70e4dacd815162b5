import { readFileSync } from "node:fs";
import { join } from "node:path";
import { add, build, check, init, list } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { manifest, project, read, write } from "../support/project.js";

const FILES = ["Features.toml", "locales/en-US/features.ftl"];

function started() {
  const cwd = project();
  init({ cwd });
  return cwd;
}

it("adds an entry and its strings from the flags", async () => {
  const cwd = started();
  const flags = [
    "--title",
    "Theme",
    "--description",
    "Colours.",
    "--bug",
    "7,APP-1",
    "--variants",
    "dark,light",
  ];
  expect(await featuregate(cwd, ["add", "theme", ...flags])).toMatchObject({
    status: 0,
    stdout: `Added "theme" to ${FILES.join(" and ")}.\n`,
  });
  expect(build({ cwd, out: "f.json" }).diagnostics).toEqual([]);
  expect(JSON.parse(read(cwd, "f.json")).theme).toMatchObject({
    bugNumbers: [7, "APP-1"],
    variants: { dark: "dark", light: "light" },
    defaultValue: { default: "dark" },
  });
  expect(read(cwd, FILES[1])).toContain("theme-title =\n    .label = Theme\ntheme-description = Colours.\n");
});

it.each([
  ["LF", (text) => Buffer.from(text)],
  ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["a byte-order mark", (text) => Buffer.from(`\uFEFF${text}`)],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le")],
])("keeps the comments and layout of files saved with %s, and writes likewise", (_, save) => {
  const [clean, cwd] = [started(), started()];
  const before = FILES.map(
    (file) => `${read(clean, file).replace(" = ", "   =   ")}\n\n# no newline after é`,
  );
  for (const [index, file] of FILES.entries()) {
    write(clean, { [file]: before[index] });
    write(cwd, { [file]: save(before[index]) });
  }
  add("next", { cwd: clean });
  add("next", { cwd });
  for (const [index, file] of FILES.entries()) {
    expect(read(clean, file).slice(0, before[index].length)).toBe(before[index]);
    expect(readFileSync(join(cwd, file))).toEqual(save(read(clean, file)));
  }
  expect(check({ cwd })).toEqual({ ok: true, diagnostics: [], featureCount: 2 });
});

it("adds ids that TOML or Fluent would not take as they are", () => {
  const cwd = started();
  const ids = ["checkout.new", "checkout-new", "3d", "42", "constructor", "settings"];
  for (const id of ids) add(id, { cwd });
  const { features, diagnostics } = list({ cwd });
  expect([diagnostics, features.map(({ id }) => id)]).toEqual([[], ["demo-feature", ...ids]]);
});

it.each(["Fluent", "plain"])("keeps syntax in a %s title as text", (kind) => {
  const cwd = kind === "Fluent" ? started() : project({ "Features.toml": manifest({}) });
  const title = '[x] { $y } "q" \\ # .z = *';
  add("next", { cwd, title, description: `${title}\nother = 1` });
  const { features, diagnostics } = list({ cwd });
  expect([diagnostics, features.at(-1).title]).toEqual([[], title]);
});

it.each([
  ["an id that exists", "taken", "", "duplicate-id"],
  ["an id that differs only in case", "Taken", "", "duplicate-id"],
  [
    "an id whose preference is in use",
    "next",
    'preference = "features.next.enabled"',
    "duplicate-preference",
  ],
  ["a project with an error", "next", "requires = ['nothing']", "error["],
])("refuses %s, and changes nothing", async (_, id, lines, code) => {
  const before = manifest({ taken: lines });
  const cwd = project({ "Features.toml": before });
  const stderr = expect.stringContaining(code);
  expect(await featuregate(cwd, ["add", id])).toEqual({ status: 1, stdout: "", stderr });
  expect(read(cwd, "Features.toml")).toBe(before);
});

it("refuses a description whose link the entry would not declare", () => {
  const cwd = started();
  const before = FILES.map((file) => read(cwd, file));
  expect(() => add("next", { cwd, description: 'See <a data-l10n-name="docs">this</a>.' })).toThrow(/link/);
  expect(FILES.map((file) => read(cwd, file))).toEqual(before);
});

it("adds to the first --manifest and checks the id against the rest", async () => {
  const cwd = project({ "a.toml": manifest({ a: "" }), "b.toml": manifest({ b: "" }) });
  const { stdout } = await featuregate(cwd, ["add", "c", "--manifest", "b.toml", "--manifest", "a.toml"]);
  expect(stdout).toBe('Added "c" to b.toml.\n');
  expect(add("a", { cwd, manifests: ["b.toml", "a.toml"] }).diagnostics).toMatchObject([{ file: "a.toml" }]);
});
