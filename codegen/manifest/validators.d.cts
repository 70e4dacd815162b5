// scripts/build.mjs has ajv compile the schemas of schema.ts into this module, since loading ajv and
// compiling them would take a tenth of a second of every run.

import type { ValidateFunction } from "ajv";

declare const validators: Record<"feature" | "settings", ValidateFunction>;

export = validators;
