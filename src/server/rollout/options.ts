// Reads Rollout's options. One that cannot be followed gets a warning, since running programs pass such options.

import { isName, NAME_RULE } from "../../core/names.js";
import { describeValue, isObject } from "../../core/rules/faults.js";
import { DEFAULT_ENVIRONMENT } from "../defaults.js";
import type { IdUserBy } from "./ids.js";
import { warn } from "./warn.js";

export interface RolloutOptions<User> {
  /** The environment. Default: `production`. */
  readonly namespace?: string | undefined;
  /** The property or method of a user that gives its id, or a function that does. Default: `id`. */
  readonly idUserBy?: IdUserBy<User> | undefined;
  /**
   * Gives new features the gem's buckets: different users for each feature if `true`, the same users if `false`.
   * Without it they get featuregate's. A stored feature keeps the buckets that it has.
   */
  readonly randomizePercentage?: boolean | undefined;
  /** Turns on `rollout.logging`. */
  readonly logging?: boolean | LoggingOptions | undefined;
}

export interface LoggingOptions {
  /** The most events in one list. Default: 50. */
  readonly historyLength?: number | undefined;
  /** Without it, `globalEvents` is empty. */
  readonly global?: boolean | undefined;
}

export interface LoggingSettings {
  readonly historyLength: number;
  readonly global: boolean;
}

interface Settings<User> {
  readonly environment: string;
  readonly idUserBy: IdUserBy<User>;
  readonly randomizePercentage: boolean | undefined;
  readonly logging: LoggingSettings | undefined;
}

const HISTORY_LENGTH = 50;
const USE_SETS = "users and groups are arrays, so write new Set(feature.users)";

const ADVICE = new Map([
  ["id_user_by", "write idUserBy"],
  ["randomize_percentage", "write randomizePercentage"],
  ["useSets", USE_SETS],
  ["use_sets", USE_SETS],
  ["logging.history_length", "write historyLength"],
  ["logging.storage", "events come from the history of the store"],
]);

export function readOptions<User>(options: RolloutOptions<User>): Settings<User> {
  const { namespace = DEFAULT_ENVIRONMENT, idUserBy = "id", randomizePercentage, logging, ...rest } = options;
  if (typeof namespace !== "string" || !isName(namespace))
    throw new TypeError(`${describeValue(namespace)} cannot name a namespace: ${NAME_RULE}`);
  // To go on would be to answer for other users than the ones that were meant.
  if ("id_user_by" in rest && (rest.id_user_by ?? idUserBy) !== idUserBy)
    throw new TypeError('Rollout has no option "id_user_by": write idUserBy');
  warnOfUnknown(rest, "", "namespace, idUserBy, randomizePercentage and logging");
  return {
    environment: namespace,
    idUserBy,
    randomizePercentage: readSwitch("randomizePercentage", randomizePercentage),
    logging: logging ? readLogging(isObject(logging) ? logging : {}) : undefined,
  };
}

function readLogging({ historyLength = HISTORY_LENGTH, global, ...rest }: LoggingOptions): LoggingSettings {
  warnOfUnknown(rest, "logging.", "historyLength and global");
  const isCount = Number.isInteger(historyLength) && historyLength >= 0;
  if (!isCount)
    warnOfUnused(
      "logging.historyLength",
      `expected a whole number, but found ${describeValue(historyLength)}`,
    );
  return {
    historyLength: isCount ? historyLength : HISTORY_LENGTH,
    global: readSwitch("logging.global", global) ?? false,
  };
}

function readSwitch(name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === "boolean") return value;
  warnOfUnused(name, `expected true or false, but found ${describeValue(value)}`);
  return undefined;
}

function warnOfUnknown(options: object, prefix: string, known: string): void {
  for (const [name, value] of Object.entries(options))
    if (value !== undefined)
      warnOfUnused(prefix + name, ADVICE.get(prefix + name) ?? `the options are ${known}`);
}

function warnOfUnused(name: string, advice: string): void {
  warn(`Rollout does not follow the option ${describeValue(name)}: ${advice}`);
}
