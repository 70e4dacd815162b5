import { check, schema } from "featuregate/codegen";
import { expect, it } from "vitest";
import { manifest, write } from "../../support/project.js";
import { EN, findingsOf, folderOf, localized, plain, TITLE } from "../projects.js";

const REQUIRED = {
  title: '"T"',
  description: '"D"',
  "bug-numbers": "[1]",
  "restart-required": "false",
  type: '"boolean"',
};
const lines = (fields) =>
  Object.entries(fields)
    .map(([field, value]) => `${field} = ${value}\n`)
    .join("");
const withField = (field, value) => ({
  "Features.toml": `[_settings]\nlocales = false\n[a]\n${lines({ ...REQUIRED, [field]: value })}`,
});
const withSetting = (field, value) => ({
  "Features.toml": `[_settings]\n${lines({ locales: "false", [field]: value })}`,
});

const VALUES = [
  ...["", " ", "x", "a b", "-x", "True", "0", "#12", "1, 2", "9".repeat(20), "2031-5-4"].map(
    (text) => `"${text}"`,
  ),
  ...["0", "-1", "7", "1.5", "1e20", "1e999", "nan", "9".repeat(20), "true", "false"],
  ...["2031-05-04", "2031-05-04T09:30:00Z", "09:30:00", "[]", "[[]]", "{}", '{"" = []}'],
];
const { properties, patternProperties } = schema();
const FIELDS = [
  ...Object.keys(Object.values(patternProperties)[0].properties).map((field) => [field, withField]),
  ...Object.keys(properties._settings.properties).map((field) => [field, withSetting]),
];

it.each(FIELDS)(
  "makes sense of every wrong value of %s, and offers only spellings that fit",
  (field, filesWith) => {
    const cwd = folderOf({});
    const found = (value) => {
      write(cwd, filesWith(field, value));
      return check({ cwd }).diagnostics;
    };
    const findings = VALUES.flatMap(found);
    expect(findings).not.toEqual([]);
    for (const { message, help } of findings) {
      expect(`${message}; ${help}`).not.toMatch(
        /must be (.*), but is \1;|mean ""|null|undefined|NaN|Infinity/,
      );
      const offered = /^put it in \w+: (.*)|^write (\S+), without quotes/.exec(help);
      if (!offered) continue;
      const again = found(offered[1] ?? offered[2]).filter(({ message }) => message.includes("must be"));
      expect(again, help).toEqual([]);
    }
  },
);

it.each([
  ["expires", "2031-05-4", "is not a valid date", "YYYY-MM-DD"],
  ["expires", "2031-05-04T09:30:00Z", "but is a date with a time", "like 2027-03-01"],
  ["bug-numbers", '"#12, APP-3"', "must be a list", 'brackets: [12, "APP-3"]'],
  ["bug-numbers", "[1e20]", "too large to hold exactly", "like 1042"],
  ["locked", "1", "but is 1", "write true or false"],
  ["locked", '{default = true, "" = false}', 'condition ""', "name a condition"],
  ["title", "2031", "must be text", 'quotes: "2031"'],
  ["is-public-jexl", "true", "must be an expression", 'quotes: "true"'],
  ["owner", '"C:\\users"', "escape names no character", "'single quotes'"],
  ["owner", '"\\uD800"', "escape names no character", "4 hex digits"],
  ["owner", '"a\x01"', "U+0001 is a control character", "delete it"],
])("explains %s = %j", (field, value, message, help) => {
  expect(findingsOf(withField(field, value))).toMatchObject([
    { message: expect.stringContaining(message), help: expect.stringContaining(help) },
  ]);
});

it.each([
  ["a list of tables", { "Features.toml": "[[a]]\n[_settings]\nlocales = false" }, "single brackets: [a]"],
  ["settings that are no table", { "Features.toml": "_settings = 1" }, "like [_settings]"],
  ["a condition that starts with a dash", withSetting("conditions", '["-x"]'), "start with a letter"],
  ["an expression for a variant", plain('variants = {x = 1}\ndefault-value-jexl = "true"'), "replace it"],
])("says how to mend %s", (_, files, help) => {
  expect(findingsOf(files)).toContainEqual(expect.objectContaining({ help: expect.stringContaining(help) }));
});

it.each([
  ["an empty id", "unknown-feature", { "Features.toml": manifest({ "": "", long: 'requires = ["c"]' }) }],
  ["a name with no letter in common", "unknown-variant", plain('variants = {x = 1}\ndefault-value = "y"')],
  ["a feature as its own prerequisite", "unknown-feature", plain('requires = ["aa"]')],
  ["a term as a message", "missing-message", localized({ [EN]: `${TITLE}-a-about = About\n` })],
])("does not suggest %s", (_, code, files) => {
  expect(findingsOf(files).find((finding) => finding.code === code).help).not.toContain("did you mean");
});
