// Which features may give something new after a change in the runtime.

import type { Ruleset } from "../../core/rules/ruleset.js";
import { rulesetInForce } from "../../remote/rules-in-force.js";
import type { Engine } from "../../runtime/engine.js";

/** `forAnyone` also counts rules that changed for users other than the configured one. Returns the way to stop. */
export function watchChanges(
  engine: Engine,
  forAnyone: boolean,
  onChange: (ids: string[]) => void,
): () => void {
  const ids = [...engine.definitions.keys()];
  const look = () => ({
    choices: ids.map((id) => engine.attempt(() => engine.view.evaluator(id)(engine.view.context))),
    remote: engine.remote,
    ruleset: forAnyone ? rulesetInForce(engine) : undefined,
  });
  let before = look();
  const watcher = (): void => {
    const [old, now] = [before, look()];
    before = now;
    const changed = new Set(
      ids.filter(
        (id, at) =>
          old.choices[at] !== now.choices[at] ||
          (old.remote !== now.remote && rulesDiffer(id, old.ruleset, now.ruleset)),
      ),
    );
    for (let size = forAnyone ? 0 : changed.size; size < changed.size; ) {
      size = changed.size;
      for (const [id, { requires }] of engine.definitions)
        if (requires?.some((required) => changed.has(required))) changed.add(id);
    }
    if (changed.size > 0) onChange([...changed]);
  };
  engine.watchers.add(watcher);
  return () => engine.watchers.delete(watcher);
}

function rulesDiffer(id: string, old: Ruleset | undefined, now: Ruleset | undefined): boolean {
  const [before, after] = [old, now].map((ruleset) =>
    ruleset && Object.hasOwn(ruleset.features, id) ? ruleset.features[id] : undefined,
  );
  const rules = after?.rules ?? [];
  // The same ruleset comes into force again when a ramp takes a step.
  if (old === now) return rules.some(({ percentage }) => Array.isArray(percentage));
  return (
    differ(before, after) ||
    rules.some(({ segment = "" }) => differ(old?.segments?.[segment], now?.segments?.[segment]))
  );
}

function differ(one: unknown, other: unknown): boolean {
  return one !== other && JSON.stringify(one) !== JSON.stringify(other);
}
