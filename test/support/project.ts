// Throwaway projects that have the built package installed.

import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, formatDiagnostics } from "featuregate/codegen";
import { afterAll } from "vitest";

export const ROOT = resolve(import.meta.dirname, "../..");

const folders = [];
afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

export function emptyFolder() {
  folders.push(realpathSync(mkdtempSync(join(tmpdir(), "featuregate-test-"))));
  return folders.at(-1);
}

/** A folder that holds `files`, by path, and can import featuregate and the named packages. */
export function project(files = {}, packages = []) {
  const folder = emptyFolder();
  write(folder, { "package.json": '{"type": "module"}', ...files });
  for (const name of ["featuregate", ...packages]) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(name === "featuregate" ? ROOT : join(ROOT, "node_modules", name), link);
  }
  return folder;
}

export function write(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

export function read(folder, path) {
  return readFileSync(join(folder, path), "utf8");
}

/** A manifest with plain-text titles. Each id maps to the TOML lines beyond the required ones. */
export function manifest(features, settings = "") {
  const entries = Object.entries(features).map(([id, lines]) => {
    const type = /^variants\b/m.test(lines) ? "variant" : "boolean";
    const restart = /^restart-required\b/m.test(lines) ? "" : "restart-required = false\n";
    const text = `title = "Title of ${id}"\ndescription = "About ${id}"`;
    return `["${id}"]\n${text}\nbug-numbers = [1]\ntype = "${type}"\n${restart}${lines}\n`;
  });
  return [`[_settings]\nlocales = false\n${settings}\n`, ...entries].join("\n");
}

/** A project whose `features.gen.js` is built from `manifest(features)`. */
export function builtProject(features, { files = {}, packages = [], settings = "", ...options } = {}) {
  const cwd = project({ "Features.toml": manifest(features, settings), ...files }, packages);
  const { ok, diagnostics } = build({ cwd, out: "features.gen.js", ...options });
  if (!ok) throw new Error(formatDiagnostics(diagnostics));
  return cwd;
}

let imports = 0;

/** The `FeatureGate` of a generated module, as a fresh process would have it. */
export async function importGates(folder, file = "features.gen.js") {
  const { FeatureGate } = await import(`${pathToFileURL(join(folder, file))}?${imports++}`);
  return FeatureGate;
}

export function gatesOf(features, options) {
  return importGates(builtProject(features, options));
}
