// The entry points of both packages.
// A build writes `exports` and the related fields of each package.json from this table.

/**
 * - `path` is the import path after the package's name, and `source` its module, without the ending.
 * - `inApp` puts it in featuregate-runtime too.
 * - `hasSideEffects` stops bundlers from dropping an import of it that names nothing.
 * - `nodeBundle` names a single file that Node loads in place of the modules.
 */
export const ENTRY_POINTS = [
  { path: ".", source: "src/runtime/index", inApp: true, nodeBundle: "runtime.js" },
  { path: "./remote", source: "src/remote/index", inApp: true },
  { path: "./node", source: "src/adapters/node/index", inApp: true },
  { path: "./react", source: "src/adapters/react/index", inApp: true },
  { path: "./next", source: "src/adapters/next/index", inApp: true },
  { path: "./next/shared", source: "src/adapters/next/shared", inApp: true },
  { path: "./openfeature", source: "src/adapters/openfeature/index", inApp: true },
  { path: "./labs", source: "src/adapters/labs/index", inApp: true, hasSideEffects: true },
  { path: "./testing", source: "src/adapters/testing", inApp: true },
  { path: "./codegen", source: "codegen/index" },
  { path: "./plugin", source: "codegen/plugin/index" },
  { path: "./next/config", source: "codegen/plugin/next/config" },
  { path: "./server", source: "src/cli/embedded-server" },
  { path: "./rollout", source: "src/server/rollout/index" },
];

/** Imports that lead to another module on each platform, by export condition. */
export const PLATFORM_IMPORTS = {
  "#transport": { browser: "src/remote/transport", default: "src/remote/node-transport" },
  "#next-layer": {
    "react-server": "src/adapters/next/layer",
    module: "src/adapters/next/bundled-layer",
    default: "src/adapters/next/layer",
  },
  "#create-source": {
    development: "src/remote/create-source",
    browser: "src/remote/unchecked-source",
    default: "src/remote/create-source",
  },
};

/** The `featuregate` command. */
export const COMMAND = "src/cli/main.js";
