// Builds both packages: featuregate in dist/, and featuregate-runtime in packages/runtime/.

import { writeCommonJs } from "./build/commonjs.mjs";
import { bundleForNode, compile, removeLeftovers } from "./build/compile.mjs";
import { bundleDashboard } from "./build/dashboard.mjs";
import { updateRootPackageFile } from "./build/package-files.mjs";
import { buildRuntimePackage } from "./build/runtime-package.mjs";
import { writeSchemas } from "./build/schemas.mjs";

const started = Date.now();
updateRootPackageFile();
process.exitCode = compile();
await bundleDashboard();
await bundleForNode();
await writeSchemas();
// Only now, so that a program that is running from dist/ never finds it empty.
removeLeftovers(started);
await writeCommonJs();
await buildRuntimePackage();
