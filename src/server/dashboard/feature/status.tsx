// A feature at a glance.

import type { VNode } from "preact";
import { type Choice, offChoice } from "../../../core/definition.js";
import type { Rule } from "../../../core/rules/ruleset.js";
import { isUnconditional } from "../../../core/rules/ruleset.js";
import { valueOn } from "../../../core/target.js";
import { RELEASE } from "../../defaults.js";
import type { Feature, StateSummary } from "../api.js";
import { choiceLabel } from "../rules/choices.js";
import { percentageNow } from "../rules/rule.js";
import { Pill, type Tone } from "../ui/page.js";

export interface FeatureStatus {
  readonly tone: Tone;
  readonly text: string;
  readonly detail: string;
}

/** Every definition, and the states of one environment. */
export interface EnvironmentSnapshot {
  readonly features: ReadonlyMap<string, Feature>;
  readonly states: ReadonlyMap<string, StateSummary>;
}

export function isExpired({ expires }: Feature): boolean {
  return expires !== undefined && expires < new Date().toJSON().slice(0, 10);
}

export function describeDefault({ defaultValue }: Feature): string {
  return `${choiceLabel(valueOn(defaultValue, RELEASE))}${typeof defaultValue === "object" ? " on release, varying by channel or system" : ""}`;
}

export function choiceTone(choice: Choice): Tone {
  return typeof choice === "string" ? "partial" : choice ? "on" : "off";
}

/** What most users of the release channel get, and what else there is. */
export function featureStatus(feature: Feature, snapshot: EnvironmentSnapshot): FeatureStatus {
  const state = snapshot.states.get(feature.id);
  const own = ownStatus(feature, state);
  if (!feature.requires?.length || state?.killed || valueOn(feature.locked, RELEASE)) return own;
  const prerequisite = limitingPrerequisite(feature, snapshot);
  if (!prerequisite) return own;
  const detail = `needs ${prerequisite.feature.title || prerequisite.feature.id}`;
  return prerequisite.isOff
    ? { tone: "off", text: choiceLabel(offChoice(feature)), detail }
    : { ...own, tone: own.tone === "on" ? "partial" : own.tone, detail };
}

/** A required feature, however indirect, that is off; or else one that is not on for everyone. */
export function limitingPrerequisite(
  { requires }: Feature,
  { features, states }: EnvironmentSnapshot,
): { feature: Feature; isOff: boolean } | undefined {
  const required = new Set(requires);
  let partial: Feature | undefined;
  for (const id of required) {
    const feature = features.get(id);
    if (!feature) continue;
    const state = states.get(id);
    const { tone } = ownStatus(feature, state);
    const mayTurnOn =
      state &&
      !valueOn(feature.locked, RELEASE) &&
      state.rules.some((rule) => rule.value === true && !isUnconditional(rule) && percentageNow(rule) > 0);
    if (tone === "danger" || (tone === "off" && !mayTurnOn)) return { feature, isOff: true };
    if (tone !== "on") partial ??= feature;
    for (const next of feature.requires ?? []) required.add(next);
  }
  return partial && { feature: partial, isOff: false };
}

/**
 * The percentage that gets `choice`, among users whom no condition singles out. Every rule's percentage
 * counts from the same first bucket, and the default takes the rest.
 */
function percentageWithChoice(choice: Choice, rules: readonly Rule[], fallback: Choice): number {
  let share = 0;
  let taken = 0;
  for (const rule of [...rules.filter(isUnconditional), { value: fallback }]) {
    const reach = Math.max(taken, percentageNow(rule));
    if (rule.value === choice) share += reach - taken;
    taken = reach;
  }
  return Number(share.toFixed(2));
}

/** The status by the feature's own rules, without its prerequisites. */
function ownStatus(feature: Feature, state: StateSummary | undefined): FeatureStatus {
  const fallback = valueOn(feature.defaultValue, RELEASE);
  if (valueOn(feature.locked, RELEASE)) {
    const detail = state?.killed ? "locked, though killed" : "locked";
    return { tone: choiceTone(fallback), text: choiceLabel(fallback), detail };
  }
  if (state?.killed) return { tone: "danger", text: "Killed", detail: "" };
  const rules = state?.rules ?? [];
  // The status shows one main rule: the first that is for everyone, or else the only targeted one.
  const general = rules.find(
    (rule) => isUnconditional(rule) && (percentageNow(rule) > 0 || Array.isArray(rule.percentage)),
  );
  const targeted = (general ? rules.slice(0, rules.indexOf(general)) : rules).filter(
    (rule) => !isUnconditional(rule),
  );
  const main = general ?? (targeted.length === 1 ? targeted[0] : undefined);
  const overrides = (state?.userCount ?? 0) + (state?.orgCount ?? 0);
  const detail = [
    Array.isArray(main?.percentage) && "ramping",
    general
      ? targeted.length > 0 && `+${pluralize(targeted.length, "rule")}`
      : targeted.length === 1 && "targeted",
    !main && targeted.length === 0 && "default",
    overrides > 0 && pluralize(overrides, "override"),
  ]
    .filter(Boolean)
    .join(" · ");

  if (!main)
    return targeted.length > 0
      ? { tone: "partial", text: pluralize(targeted.length, "rule"), detail }
      : {
          tone: typeof fallback === "string" ? "off" : choiceTone(fallback),
          text: choiceLabel(fallback),
          detail,
        };
  const share =
    !general || main.value === undefined
      ? percentageNow(main)
      : percentageWithChoice(main.value, rules, fallback);
  const outcome = main.value === undefined ? "Split" : choiceLabel(main.value);
  if (share === 100)
    return {
      tone: general && main.value !== undefined ? choiceTone(main.value) : "partial",
      text: outcome,
      detail,
    };
  return { tone: "partial", text: main.value === true ? `${share}%` : `${share}% ${outcome}`, detail };
}

export function Badges({ feature }: { feature: Feature }): VNode {
  return (
    <>
      {isExpired(feature) && <Pill tone="warning">Expired</Pill>}
      {feature.source === "left-manifest" && <Pill tone="warning">No longer in the manifest</Pill>}
      {feature.serverOnly && <Pill tone="off">Server only</Pill>}
    </>
  );
}

export function pluralize(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}
