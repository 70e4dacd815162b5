// `featuregate list`: each feature's default on each channel and system.

import { isFreeCondition } from "../src/core/checks/condition-set.js";
import type { Choice } from "../src/core/definition.js";
import { CHANNELS, type Channel, SYSTEMS, type System, valueOn } from "../src/core/target.js";
import { compile, type ProjectOptions } from "./compile.js";
import type { Diagnostic } from "./diagnostics/findings.js";
import { requireOneOf } from "./usage-error.js";

export interface ListOptions extends ProjectOptions {
  readonly channel?: Channel | undefined;
  readonly os?: System | undefined;
  /** The free conditions to take as on. */
  readonly conditions?: readonly string[] | undefined;
}

export interface ListedFeature {
  readonly id: string;
  /** In the source locale. */
  readonly title: string;
  readonly type: "boolean" | "variant";
  /** By channel, then by system. */
  readonly defaults: Readonly<Record<string, Readonly<Record<string, Choice>>>>;
}

export interface ListResult {
  readonly ok: boolean;
  readonly diagnostics: readonly Diagnostic[];
  /** Empty after an error. */
  readonly features: readonly ListedFeature[];
}

export function list(options: ListOptions = {}): ListResult {
  const { channel: onlyChannel, os: onlySystem, conditions = [] } = options;
  requireOneOf("channel", onlyChannel, CHANNELS);
  requireOneOf("system", onlySystem, SYSTEMS);
  const { features, findings, settings } = compile(options);
  if (findings.errorCount > 0) return { ok: false, diagnostics: findings.sorted(), features: [] };
  for (const condition of conditions)
    requireOneOf("condition", condition, [...settings.conditions].filter(isFreeCondition));

  const channels = onlyChannel ? [onlyChannel] : CHANNELS;
  const systems = onlySystem ? [onlySystem] : SYSTEMS;
  const listed = features.map(({ id, text, definition: { type, defaultValue } }) => {
    const bySystem = (channel: Channel): Record<string, Choice> =>
      Object.fromEntries(systems.map((os) => [os, valueOn(defaultValue, { channel, os, conditions })]));
    return {
      id,
      title: text.title,
      type,
      defaults: Object.fromEntries(channels.map((channel) => [channel, bySystem(channel)])),
    };
  });
  return { ok: true, diagnostics: findings.sorted(), features: listed };
}
