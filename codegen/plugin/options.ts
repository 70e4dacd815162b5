// The plugin's public types. They import no bundler's types, so a config type-checks with only its own installed.

import type { Channel, System } from "../../src/core/target.js";

/** The target that a bundle is built for. A field that is left out can still be anything when the bundle runs. */
export interface BakedTarget {
  readonly channel?: Channel | undefined;
  readonly os?: System | undefined;
  /** The free conditions that are on. All others are then off. */
  readonly conditions?: readonly string[] | undefined;
}

export interface PluginOptions extends BakedTarget {
  /** From the bundler's root. Default: `Features.toml`. */
  readonly manifest?: string | readonly string[] | undefined;
  /** As for `featuregate build`. */
  readonly locales?: string | false | undefined;
  readonly out?: string | undefined;
}
