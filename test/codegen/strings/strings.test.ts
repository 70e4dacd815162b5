import { list } from "featuregate/codegen";
import { describe, expect, it } from "vitest";
import { ABOUT, brief, EN, FR, findingsOf, folderOf, LOCALIZED, localized, TITLE } from "../projects.js";

describe.each([
  ["the source locale", EN, "error"],
  ["a translation", FR, "warning"],
])("in %s", (_, file, severity) => {
  const found = (strings) => findingsOf(localized({ [file]: strings }));

  it.each([
    ["a broken entry", `${TITLE}a-about = { oops\n`, "3:17", "fluent-syntax"],
    ["an id twice", TITLE + ABOUT + ABOUT, "4:1", "duplicate-message"],
    ["an attribute twice", `${TITLE}    .label = Again\n${ABOUT}`, "3:5", "duplicate-message"],
    ["a title without .label", `a-title = Title\n${ABOUT}`, "1:1", "missing-label"],
    ["a description without a value", `${TITLE}a-about =\n    .label = About\n`, "3:1", "missing-value"],
    ["a cycle", `${TITLE}a-about = { b }\nb = { a-about }\n`, "3:1", "cyclic-reference"],
    [
      "a link that the manifest lacks",
      `${TITLE}a-about = <a data-l10n-name="x">x</a>\n`,
      "3:1",
      "link-mismatch",
    ],
  ])(`%s is one ${severity}`, (_, strings, place, code) => {
    expect(brief(found(strings))).toEqual([`${file}:${place} ${severity} ${code}`]);
  });

  it.each([
    ["an undefined term", `${TITLE}a-about = { -brand }\n`, "3:13", "undefined-reference"],
    ["an undefined message", `${TITLE}a-about = { other }\n`, "3:13", "undefined-reference"],
    ["an unknown function", `${TITLE}a-about = { SHOUT("x") }\n`, "3:13", "undefined-reference"],
    ["one in an argument", `${TITLE}a-about = { NUMBER(COUNT()) }\n`, "3:20", "undefined-reference"],
    ["one in a term", `${TITLE}a-about = { -t }\n-t = { SHOUT() }\n`, "4:8", "undefined-reference"],
    ["a title over several lines", `${TITLE}        more\n${ABOUT}`, "2:5", "multiline-title"],
  ])("%s is a warning", (_, strings, place, code) => {
    expect(brief(found(strings))).toEqual([`${file}:${place} warning ${code}`]);
  });

  it.each([
    ["a tab", "a-title = x\n\t.label = Title\n", "2:1", "spaces"],
    ["a tab after an attribute", "a-title =\n    .tip = x\n\t.label = Title\n", "3:1", "spaces"],
    ["a tab after a blank line", "a-title = x\n\n\t.label = Title\n", "3:1", "spaces"],
    ["no dot", "a-title =\n    .tip = x\n    * label = Title\n", "3:5", '{"*"}'],
    ["a bracket", `${TITLE}    [beta] only\n`, "3:5", '{"["}'],
    ["an indented id", `${TITLE}# Note\n  a-about = About\n`, "4:3", "left edge"],
  ])(
    "a line broken by %s is reported there, and its entry is not blamed again",
    (_, strings, place, help) => {
      const findings = found(strings.includes("a-about") ? strings : strings + ABOUT);
      expect(brief(findings)).toEqual([`${file}:${place} ${severity} fluent-syntax`]);
      expect(findings[0].help).toContain(help);
    },
  );
});

it.each([
  ["{ NUMBR(1) }", 'did you mean "NUMBER"?'],
  ["{ PLATFORM() ->\n    [macos] Cmd\n   *[other] Ctrl\n  }", "default variant"],
])("says what to do about the function in %j", (text, help) => {
  expect(findingsOf(localized({ [EN]: `${TITLE}a-about = ${text}\n` }))).toMatchObject([
    { severity: "warning", help: expect.stringContaining(help) },
  ]);
});

it.each([
  ["{ -brand.gender ->\n   *[other] It\n  }", "default variant"],
  ["{ -brand.animat ->\n   *[other] It\n  }", 'did you mean "-brand.animate"?'],
])("says what to do about the attribute in %j", (text, help) => {
  const strings = `${TITLE}-brand = Notes\n  .animate = no\na-about = ${text}\n`;
  expect(findingsOf(localized({ [EN]: strings }))).toMatchObject([
    { message: expect.stringContaining('"-brand" has no attribute'), help: expect.stringContaining(help) },
  ]);
});

it.each([
  ["<p>About</p>", '"<p>" and "</p>"'],
  ["<em>About", '"<em>"'],
  ["<b><i>About</b></i>", '"</b>" and "<b>"'],
  ['<a href="/more">About</a>', '"<a href=\\"/more\\">" and "</a>"'],
  ["<kbd onclick=go>K</kbd>", '"<kbd onclick=go>" and "</kbd>"'],
  ["Type <name> here", '"<name>"'],
])("warns, in any locale, of the markup in %s that will show as text", (text, tags) => {
  expect(findingsOf(localized({ [FR]: `${TITLE}a-about = ${text}\n` }))).toMatchObject([
    {
      file: FR,
      line: 3,
      code: "stray-markup",
      message: expect.stringContaining(`will show ${tags} as text`),
    },
  ]);
});

it("takes Firefox's text-level markup, and brackets that are no tag", () => {
  const text = '<kbd>F5</kbd> &mdash; <abbr title="a > b">x</abbr><br/> &lt;p&gt; 1 < 2 > 0 <3';
  expect(findingsOf(localized({ [EN]: `${TITLE}a-about = ${text}\n` }))).toEqual([]);
});

it("takes Fluent's own functions, and any function in a string that no feature shows", () => {
  const strings = `${TITLE}a-about = { NUMBER(1) } { DATETIME(0) }\n`;
  expect(findingsOf(localized({ [EN]: strings, "locales/en-US/app.ftl": "own = { OWN() }\n" }))).toEqual([]);
});

it("a missing message is an error at its use, and one warning for a whole translation", () => {
  expect(brief(findingsOf(localized({ [EN]: TITLE })))).toEqual(["Features.toml:3:15 error missing-message"]);
  expect(brief(findingsOf(localized({ [FR]: "" })))).toEqual([`${FR}:1:1 warning missing-translation`]);
});

it("a link that the message lacks is an error in the source locale and a warning in a translation", () => {
  expect(
    brief(findingsOf(localized({ [FR]: TITLE + ABOUT }, 'description-links = {x = "https://example.com/"}'))),
  ).toEqual(["Features.toml:7:22 error link-mismatch", `${FR}:3:1 warning link-mismatch`]);
});

it("an unused message is a warning only in the source locale's features.ftl", () => {
  const strings = `${TITLE + ABOUT}spare = x\n`;
  const files = localized({ [EN]: strings, [FR]: strings, "locales/en-US/app.ftl": "own = x\n" });
  expect(brief(findingsOf(files))).toEqual([`${EN}:4:1 warning unused-message`]);
});

it("strings come from every file under the folder and source locale that the settings name", () => {
  const cwd = folderOf({
    "app/Features.toml": `${LOCALIZED}[_settings]\nlocales = "text"\nsource-locale = "de"\n`,
    "app/text/de/a.ftl": `a-title =\n    .label = Neue { -brand }\n${ABOUT}`,
    "app/text/de/deep/b.ftl": "-brand = Leiste\n",
  });
  expect(list({ cwd, manifests: ["app/Features.toml"] })).toMatchObject({
    diagnostics: [],
    features: [{ title: "Neue Leiste" }],
  });
});
