// One feature's state in one environment, as a node holds it.

import { commaJoined, OverrideList } from "./override-list.js";
import type { Rollout } from "./records.js";

export class HeldState {
  rollout: Rollout | undefined;
  killed = false;
  version = 0;
  user = new OverrideList("user");
  org = new OverrideList("org");
  /** The cache of `toText`. Whoever changes the state must clear it. */
  text: string | undefined;

  get overrideCount(): number {
    return this.user.byId.size + this.org.byId.size;
  }

  get isEmpty(): boolean {
    return !this.rollout && !this.killed && this.overrideCount === 0;
  }

  /**
   * The state's JSON in a ruleset. Equal states give equal text, whatever the store and the order of changes.
   */
  toText(): string {
    this.text ??= `{${commaJoined(
      [
        this.killed && '"killed":true',
        this.user.byId.size > 0 && `"users":${this.user.toText()}`,
        this.org.byId.size > 0 && `"orgs":${this.org.toText()}`,
        this.rollout && (JSON.stringify(this.rollout).slice(1, -1) || undefined),
      ].filter((part) => typeof part === "string"),
    )}}`;
    return this.text;
  }

  /** With every list, even an empty one, as the admin API gives it. */
  toFullText(): string {
    const rest = JSON.stringify({ rules: [], ...this.rollout, version: this.version }).slice(1);
    return `{"killed":${this.killed},"users":${this.user.toText()},"orgs":${this.org.toText()},${rest}`;
  }
}
