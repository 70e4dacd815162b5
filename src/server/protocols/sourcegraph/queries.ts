// Sourcegraph's queries.

import type { FastifyRequest } from "fastify";
import { identityOf } from "../../../core/context.js";
import type { Trace } from "../../../core/evaluator.js";
import { describeValue } from "../../../core/rules/faults.js";
import { isUnconditional } from "../../../core/rules/ruleset.js";
import { RELEASE } from "../../defaults.js";
import { environmentNameOf } from "../../http/access.js";
import { callerFromContext } from "../../http/caller.js";
import { Evaluation } from "../../http/evaluation.js";
import type { Parts } from "../../http/parts.js";
import { Refusal } from "../../service/refusal.js";
import { readActor, requireOrgs } from "./actor.js";
import { type Flags, requireBooleanFeature } from "./flags.js";
import { readOrg } from "./ids.js";

export function queries(parts: Parts, request: FastifyRequest, flags: Flags): object {
  const { service } = parts;
  const environment = () => service.model.environment(environmentNameOf(request));

  /** Whether the evaluation came as far as a percentage, which has no answer without an identity. */
  function isLeftToRollout(name: string, { reason, rule }: Trace): boolean {
    if (typeof flags.general(name) === "boolean") return false;
    const matched = rule === undefined ? undefined : flags.state(name)?.rollout?.rules?.[rule];
    return matched ? isUnconditional(matched) : reason === "default";
  }

  /** Gives each flag's value for the request's actor. As in Sourcegraph, `null` leaves it to the client's default. */
  function actorsValues(): (name: string) => boolean | null {
    const caller = callerFromContext(parts, request, { ...readActor(request.headers) });
    const evaluation = new Evaluation(parts, request, environment(), caller);
    return (name) => {
      if (!service.model.features.has(name)) return null;
      requireBooleanFeature(service.model, name);
      const trace: Trace = {};
      const isOn = evaluation.choose(name, trace) === true;
      return identityOf(caller.context) === undefined && isLeftToRollout(name, trace) ? null : isOn;
    };
  }

  return {
    featureFlags: () => flags.names().map((name) => flags.flag(name)),

    featureFlag: ({ name }: { name: string }) => flags.flag(name),

    evaluateFeatureFlag: ({ flagName }: { flagName: string }) => actorsValues()(flagName),

    evaluateFeatureFlags({ flagNames }: { flagNames: readonly string[] }) {
      const evaluate = actorsValues();
      return flagNames.map((name) => ({ name, value: evaluate(name) })).filter(({ value }) => value !== null);
    },

    organizationFeatureFlagValue({ orgID, flagName }: { orgID: string; flagName: string }) {
      const org = readOrg(orgID);
      if (!service.model.features.has(flagName)) return false;
      requireBooleanFeature(service.model, flagName);
      environment().advanceRamps();
      const trace: Trace = {};
      const isOn = environment().evaluator(RELEASE)(flagName)({ orgs: [org] }, trace) === true;
      if (!isLeftToRollout(flagName, trace)) return isOn;
      throw new Refusal(
        "conflict",
        `${flagName} is a rollout to users, and the org ${describeValue(org)} has no override: use evaluateFeatureFlag`,
      );
    },

    organizationFeatureFlagOverrides() {
      const orgs = [...new Set(requireOrgs(readActor(request.headers)))];
      return flags.names().flatMap((name) => {
        const overrides = flags.state(name)?.org;
        return orgs.flatMap((who) => {
          const found = overrides?.get(who);
          return found ? flags.override(name, { kind: "org", who }, found.value === true) : [];
        });
      });
    },
  };
}
