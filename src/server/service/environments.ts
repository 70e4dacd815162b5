// Changes to environments and their segments.

import { tableAt } from "../../core/rules/faults.js";
import type { When } from "../../core/rules/ruleset.js";
import type { Draft, Plan } from "./draft.js";
import { missing } from "./model.js";
import { refusing } from "./validate.js";

export function putEnvironment(name: string): Plan {
  return (draft) => {
    draft.action = "create-environment";
    draft.set(["environment", name], {});
  };
}

export function deleteEnvironment(name: string): Plan {
  return (draft) => {
    draft.action = "delete-environment";
    dropEnvironment(draft, name);
  };
}

/** With its states, its segments and the tokens that read it. */
export function dropEnvironment(draft: Draft, name: string): void {
  draft.delete(draft.model.recordsIn(name));
  for (const [id, { environment }] of draft.model.tokens)
    if (environment === name) draft.set(["token", id], null);
}

export function putSegment(environment: string, name: string, given: unknown): Plan {
  const when = refusing(() => tableAt([], given)) as When;
  return (draft) => {
    draft.action = draft.model.environment(environment).segments.has(name)
      ? "update-segment"
      : "create-segment";
    draft.set(["segment", environment, name], when);
  };
}

export function deleteSegment(environment: string, name: string): Plan {
  return (draft) => {
    draft.action = "delete-segment";
    if (!draft.model.environment(environment).segments.has(name)) missing("segment", name);
    draft.set(["segment", environment, name], null);
  };
}
