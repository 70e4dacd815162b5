// Where an app runs, and which entry of a targeted value applies there.

export const CHANNELS = ["release", "beta", "dev-edition", "nightly", "esr"] as const;
export const SYSTEMS = ["win", "mac", "linux", "android", "ios"] as const;
export const EARLY_BETA = "early_beta_or_earlier";

export type Channel = (typeof CHANNELS)[number];
export type System = (typeof SYSTEMS)[number];

export interface Target {
  readonly channel: Channel;
  readonly os: System | undefined;
  /** The free conditions that are on. */
  readonly conditions: readonly string[];
}

/** Values by comma-separated conditions, all of which must hold. */
export interface TargetTable<T> {
  readonly default: T;
  readonly [conditions: string]: T;
}

export type Targeted<T> = T | TargetTable<T>;

/** Whether each named condition holds, whatever the target says of it. */
export type Facts = ReadonlyMap<string, boolean>;

export function isChannel(name: unknown): name is Channel {
  return CHANNELS.includes(name as Channel);
}

export function isSystem(name: unknown): name is System {
  return SYSTEMS.includes(name as System);
}

export function conditionHolds(condition: string, target: Target): boolean {
  return (
    condition === target.channel ||
    condition === target.os ||
    target.conditions.includes(condition) ||
    (condition === EARLY_BETA && target.channel === "nightly")
  );
}

/**
 * An absent value is `false`. The compiler has refused ambiguous tables, so any largest matching
 * set gives the one answer. Only `facts` can make two of them disagree, and then the first wins, as in Firefox.
 */
export function valueOn<T extends boolean | string>(
  targeted: Targeted<T> | undefined,
  target: Target,
  facts?: Facts,
): T | false {
  if (typeof targeted !== "object") return targeted ?? false;
  let value = targeted.default;
  let largest = 0;
  for (const key of Object.keys(targeted)) {
    const conditions = key.split(",");
    if (
      conditions.length > largest &&
      conditions.every((condition) => facts?.get(condition) ?? conditionHolds(condition, target))
    ) {
      value = targeted[key] as T;
      largest = conditions.length;
    }
  }
  return value;
}
