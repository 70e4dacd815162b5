export { type BuildOptions, type BuildResult, build, watch } from "./build.js";
export { type CheckOptions, type CheckResult, check } from "./check.js";
export type { Diagnostic } from "./diagnostics/findings.js";
export { type FormatOptions, formatDiagnostics } from "./diagnostics/format.js";
export { type ListedFeature, type ListOptions, type ListResult, list } from "./list.js";
export { schema } from "./manifest/schema.js";
export { type AddOptions, type AddResult, add } from "./scaffold/add.js";
export { type InitOptions, init } from "./scaffold/init.js";
