// The pipeline: read the manifests, check them, check their strings.

import { resolve } from "node:path";
import { Findings } from "./diagnostics/findings.js";
import type { Feature } from "./manifest/feature.js";
import { type Manifest, readManifests, type Settings } from "./manifest/manifests.js";
import { type Overlay, Sources } from "./sources.js";
import type { Catalog } from "./strings/catalog.js";
import { checkLocales } from "./strings/locales.js";

export const DEFAULT_MANIFEST = "Features.toml";

export interface ProjectOptions {
  /** What relative paths start from. Default: the working directory. */
  readonly cwd?: string | undefined;
  /** Default: `Features.toml`. */
  readonly manifests?: readonly string[] | undefined;
  /** The folder of strings, or false for plain-text titles. Default: `locales` beside each manifest. */
  readonly locales?: string | false | undefined;
}

export interface CompiledFeature extends Feature {
  /** In the source locale. The description may hold markup. */
  readonly text: { readonly title: string; readonly description: string; readonly group: string | undefined };
}

export interface Compilation {
  readonly options: ProjectOptions;
  /** Only to be relied on when `findings` has no error. */
  readonly features: readonly CompiledFeature[];
  readonly manifests: readonly Manifest[];
  readonly settings: Settings;
  readonly strings: Catalog | undefined;
  readonly findings: Findings;
  readonly sources: Sources;
}

export function compile(options: ProjectOptions, overlay?: Overlay): Compilation {
  const findings = new Findings();
  const sources = new Sources(resolve(options.cwd ?? "."), overlay);
  const paths = (options.manifests?.length ? options.manifests : [DEFAULT_MANIFEST]).map((path) =>
    resolve(sources.cwd, path),
  );
  const read = readManifests([...new Set(paths)], sources, findings);

  const chosen = options.locales && resolve(sources.cwd, options.locales);
  const manifests = read.manifests.map((manifest) => ({ ...manifest, locales: chosen ?? manifest.locales }));
  const strings = checkLocales({ ...read, manifests }, sources, findings);

  const features = manifests.flatMap(({ features, locales }) =>
    features.map((feature) => withText(feature, locales ? strings : undefined)),
  );
  return { options, features, manifests, settings: read.settings, strings, findings, sources };
}

function withText(feature: Feature, strings: Catalog | undefined): CompiledFeature {
  const { title, description, group } = feature.definition;
  const text = {
    title: strings?.format(title, "label") ?? title,
    description: strings?.format(description) ?? description,
    group: group && (strings?.format(group, "label") ?? group),
  };
  return { ...feature, text };
}
