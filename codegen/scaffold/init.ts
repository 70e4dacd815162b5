// `featuregate init`: a manifest, its strings and any framework config, added without touching any existing file.

import { lstatSync } from "node:fs";
import { join, resolve } from "node:path";
import { replaceFiles } from "../../src/files/atomic.js";
import { DEFAULT_MANIFEST } from "../compile.js";
import { Findings } from "../diagnostics/findings.js";
import { requireOutputEnding } from "../emit/forms.js";
import { Sources } from "../sources.js";
import { Catalog } from "../strings/catalog.js";
import { inlineToml } from "../toml/inline.js";
import { configFileIn, newConfig } from "./framework-config.js";
import { fittingOut, projectKindOf } from "./project-kind.js";
import { entryText, type FeatureStub, messagesText, unusedMessageId } from "./stubs.js";

export interface InitOptions {
  readonly cwd?: string | undefined;
  /** Written to `[_settings]`. Default: the form of `src/features.gen` that fits the project. */
  readonly out?: string | undefined;
}

const DEMO: FeatureStub = {
  id: "demo-feature",
  title: "Demo feature",
  description: "Shows how a feature is declared. It is on in nightly and off elsewhere.",
  bugNumbers: [],
  variants: [],
};

const PREAMBLE = `#:schema ./node_modules/featuregate/dist/features.schema.json

# Each table declares a feature. Add one with \`featuregate add <id>\`,
# and run \`featuregate build\` after every change.
`;

/** Returns the files that it made: none if there is a manifest already. */
export function init({ cwd = ".", out }: InitOptions = {}): { readonly created: readonly string[] } {
  requireOutputEnding(out);
  const sources = new Sources(resolve(cwd));
  const manifest = join(sources.cwd, DEFAULT_MANIFEST);
  if (isTaken(manifest)) return { created: [] };

  const folder = join(sources.cwd, "locales", "en-US");
  const ignored = new Findings();
  const existing = sources
    .fluentFiles(folder)
    .flatMap((path) => sources.read(path, "warning", ignored) ?? []);
  const { entries } = new Catalog("en-US", "warning", existing, ignored);
  const messageId = unusedMessageId(DEMO.id, (id) => entries.has(id));

  let strings = join(folder, "features.ftl");
  for (let count = 2; isTaken(strings); count++) strings = join(folder, `features-${count}.ftl`);
  const kind = projectKindOf(sources.cwd);
  const chosenOut = out ?? fittingOut(kind);
  const settings = chosenOut ? `[_settings]\nout = ${inlineToml(chosenOut)}\n\n` : "";
  const files = [
    { path: manifest, content: `${PREAMBLE}\n${settings}${entryText(DEMO, messageId)}` },
    { path: strings, content: messagesText(DEMO, messageId) },
  ];
  if (kind.framework && !configFileIn(sources.cwd, kind.framework)) {
    const { name, content } = newConfig(kind.framework);
    const path = join(sources.cwd, name);
    if (!isTaken(path)) files.push({ path, content });
  }
  replaceFiles(files);
  return { created: files.map(({ path }) => sources.displayPath(path)) };
}

/** Unlike `existsSync`, it counts a symbolic link whose target is missing. */
function isTaken(path: string): boolean {
  try {
    lstatSync(path);
    return true;
  } catch {
    return false;
  }
}
