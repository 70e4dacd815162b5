import { createSource } from "#create-source";
import type { Ruleset } from "../core/rules/ruleset.js";
import type { RemoteSource } from "../runtime/source.js";
import { advanceRamps, applyRuleset } from "./active-rules.js";

/** Evaluates a ruleset that the app already holds. A malformed one goes to `onError`, and the last good one stays. */
export function staticRules(ruleset: Ruleset): RemoteSource {
  return createSource({
    connect(engine) {
      engine.attempt(() => applyRuleset(engine, ruleset));
      return {
        whenCurrent() {
          advanceRamps(engine);
          return undefined;
        },
        close() {},
      };
    },
  });
}
