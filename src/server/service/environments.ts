// Changes to environments and their segments.

import { expectObject, throwExpected } from "../../core/rules/faults.js";
import type { When } from "../../core/rules/ruleset.js";
import type { Draft, Plan } from "./draft.js";
import { refuseIfInvalid, refuseMissing } from "./refusal.js";
import { expectKnownKeys } from "./shape.js";

/** Without `public`, a new environment is public and an existing one stays as it is. */
export function putEnvironment(name: string, given: unknown): Plan {
  const isPublic = refuseIfInvalid(() => {
    // `name` and `revision` come with an environment that was read from the server.
    const { public: wanted } = expectKnownKeys(given ?? {}, ["public", "name", "revision"]);
    return wanted === undefined || typeof wanted === "boolean"
      ? wanted
      : throwExpected(["public"], "true or false", wanted);
  });
  return (draft) => {
    const settings = draft.get({ kind: "environment", environment: name });
    draft.action = settings ? "update-environment" : "create-environment";
    if (!settings || isPublic !== undefined)
      draft.set({ kind: "environment", environment: name }, isPublic === false ? { private: true } : {});
  };
}

export function deleteEnvironment(name: string): Plan {
  return (draft) => {
    draft.action = "delete-environment";
    return dropEnvironment(draft, name);
  };
}

/** With its states, its segments and the tokens that read it. */
export async function dropEnvironment(draft: Draft, name: string): Promise<void> {
  await draft.delete(draft.model.recordsIn(name));
  for (const [id, { environment }] of draft.model.tokens)
    if (environment === name) draft.set({ kind: "token", id }, null);
}

export function putSegment(environment: string, name: string, given: unknown): Plan {
  const when = refuseIfInvalid(() => expectObject([], given)) as When;
  return (draft) => {
    draft.action = draft.model.environment(environment).segments.has(name)
      ? "update-segment"
      : "create-segment";
    draft.set({ kind: "segment", environment, name }, when);
  };
}

export function deleteSegment(environment: string, name: string): Plan {
  return (draft) => {
    draft.action = "delete-segment";
    if (!draft.model.environment(environment).segments.has(name)) refuseMissing("segment", name);
    draft.set({ kind: "segment", environment, name }, null);
  };
}
