// What a server holds, as its API shows it.

import { expect } from "vitest";
import { compileRuleset } from "../../../../dist/src/core/rules/compile-ruleset.js";

/** Everything but the counters. Each ruleset must compile, as in an app, with no fault. */
export async function everything(server) {
  const [{ features }, { tokens }, { environments }] = await Promise.all(
    ["/features", "/tokens", "/environments"].map((path) => server.admin("GET", path)),
  );
  const definitions = new Map(features.map((feature) => [feature.id, feature]));
  const rulesets = await Promise.all(
    environments.map(async ({ name }) => {
      const ruleset = await server.admin("GET", `/environments/${name}/ruleset`);
      const states = compileRuleset(ruleset, definitions, (fault) => expect.unreachable(fault.message));
      expect([...states.keys()]).toEqual(Object.keys(ruleset.features));
      return { ...ruleset, revision: undefined };
    }),
  );
  return { features, tokens, rulesets };
}
