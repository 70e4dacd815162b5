import { type Behaviour, offChoice } from "../definition.js";
import { type Target, valueOn } from "../target.js";
import { distinctTargets } from "./distinct-targets.js";

export function isEverLocked({ locked = false }: Behaviour): boolean {
  return typeof locked === "object" ? Object.values(locked).includes(true) : locked;
}

/** A target on which `feature` is locked on and `required` is not. */
export function lockedWithout(feature: Behaviour, required: Behaviour): Target | undefined {
  if (!isEverLocked(feature)) return undefined;
  const isLockedOn = (definition: Behaviour, target: Target): boolean =>
    valueOn(definition.locked, target) && valueOn(definition.defaultValue, target) !== offChoice(definition);
  return distinctTargets([feature.locked, feature.defaultValue, required.locked, required.defaultValue]).find(
    (target) => isLockedOn(feature, target) && !isLockedOn(required, target),
  );
}
