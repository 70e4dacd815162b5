import { parse } from "@iarna/toml";
import { Ajv } from "ajv";
import { schema } from "featuregate/codegen";
import { expect, it } from "vitest";
import { featuregate } from "../support/processes.js";
import { emptyFolder, ROOT, read } from "../support/project.js";

const EXAMPLE = read(ROOT, "Features.toml");
const validate = new Ajv({ strict: false }).compile(schema());
const accepts = (toml) => validate(JSON.parse(JSON.stringify(parse(toml))));

it("prints the schema that the package ships, with no project at hand", async () => {
  const { status, stdout } = await featuregate(emptyFolder(), ["schema"]);
  expect([status, stdout]).toEqual([0, read(ROOT, "dist/features.schema.json")]);
  expect(JSON.parse(stdout)).toEqual(schema());
});

it("accepts the example manifest, and an expiry date", () => {
  expect(accepts(EXAMPLE)).toBe(true);
  expect(accepts(`${EXAMPLE}expires = 2030-01-01\n`)).toBe(true);
});

it.each([
  ["a misspelt field", "default-value", "default_value"],
  ["a missing field", "bug-numbers = [1042]", ""],
  ["a value of the wrong type", "restart-required = false", 'restart-required = "no"'],
  ["a targeted value with no default", "{default = false, ", "{"],
  ["a bad id", "[campaign]", '["a b"]'],
  ["an unknown setting", "bug-url", "bugs"],
])("refuses %s", (_, right, wrong) => {
  expect(accepts(EXAMPLE.replace(right, wrong))).toBe(false);
});
