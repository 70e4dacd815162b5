// The JSON Schemas, and the manifest's validators, which are compiled here to keep the command's start quick.

import { writeFileSync } from "node:fs";
import { Ajv } from "ajv";
import standaloneCode from "ajv/dist/standalone/index.js";
import { formatJson } from "./files.mjs";

export async function writeSchemas() {
  const { schema, featureSchema, settingsSchema } = await import("../../dist/codegen/manifest/schema.js");
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    strict: false,
    ownProperties: true,
    messages: false,
    code: { source: true },
  });
  ajv.addSchema(featureSchema, "feature").addSchema(settingsSchema, "settings");
  writeFileSync(
    "dist/codegen/manifest/validators.cjs",
    standaloneCode(ajv, { feature: "feature", settings: "settings" }),
  );

  const { rulesetSchema } = await import("../../dist/src/core/rules/schema.js");
  for (const [name, content] of Object.entries({ features: schema(), ruleset: rulesetSchema })) {
    const standalone = { $schema: "http://json-schema.org/draft-07/schema#", ...content };
    writeFileSync(`dist/${name}.schema.json`, formatJson(standalone));
  }
}
