// Reads the keys that Ruby's rollout gem keeps in Redis. It never writes to them.

import { MAX_OVERRIDES } from "../../core/limits.js";
import { isName, NAME_RULE } from "../../core/names.js";
import { fitsIdentityLimit } from "../../core/rules/bucketing.js";
import { describeValue, isObject } from "../../core/rules/faults.js";
import { TOO_MANY_OVERRIDES } from "../../core/rules/overrides.js";
import { withoutPassword } from "../stores/open.js";
import { COMMAND_TIMEOUT_MS, connectRedis } from "../stores/redis-connection.js";
import { checkedData } from "./checks.js";
import { EVERYONE, type RolloutFeature } from "./feature.js";

const BATCH = 500;
const MAX_NAMED = 20;
/** The key that lists the features, after the prefix. */
const LIST = "__features__";
/** How the keys of the gem's option `logging` end. */
const EVENTS = ":logging:events";

export interface GemFeature extends RolloutFeature {
  /** Whether the gem's list names it. The gem answers for it either way. */
  readonly isListed: boolean;
  readonly isOver100: boolean;
}

export interface GemContents {
  readonly features: readonly GemFeature[];
  /** Each names something that was not imported, and why. */
  readonly warnings: readonly string[];
}

/** Throws one error that names every malformed key of a listed feature. Other keys may be another program's. */
export async function readGem(url: string, namespace: string | undefined): Promise<GemContents> {
  const prefix = `${namespace === undefined ? "" : `${namespace}:`}feature:`;
  const cannotRead = ({ message }: Error): never => {
    throw new Error(`cannot read ${withoutPassword(url)}: ${message}`);
  };
  const redis = await connectRedis(url, { commandTimeout: COMMAND_TIMEOUT_MS }).catch(cannotRead);
  const faults: string[] = [];
  const unlistedFaults: string[] = [];
  const warnings: string[] = [];

  async function read<T>(name: string, parse: (text?: string) => T[], faultsFound: string[]): Promise<T[]> {
    const bytes = await redis
      .getBuffer(prefix + name)
      .catch((error: Error) => (/^(WRONGTYPE|NOPERM)/.test(error.message) ? error : cannotRead(error)));
    try {
      if (!(bytes instanceof Error)) return parse(bytes ? decodeText(bytes) : undefined);
      throw bytes.message.startsWith("WRONGTYPE") ? new Error("it is not a string key") : bytes;
    } catch (error) {
      faultsFound.push(`${JSON.stringify(prefix + name)}: ${(error as Error).message}`);
      return [];
    }
  }

  try {
    const [list] = await read(LIST, (text) => (text === undefined ? [] : [parseList(text)]), faults);
    const listed = new Set(list);
    const found = await scanNames(redis, prefix).catch((error: Error) => {
      // An account that may only GET can still import the features that the list names.
      if (error.name !== "ReplyError") cannotRead(error);
      warnings.push(
        `features that ${prefix}${LIST} does not list are left out: SCAN failed with ${error.message}`,
      );
      return [];
    });
    const readFeature = (name: string): Promise<GemFeature[]> => {
      const isListed = listed.has(name);
      // An unlisted key that is gone by now was deleted. One whose name is not UTF-8 only seems to be gone.
      const parse = (text?: string): GemFeature[] =>
        isListed || text !== undefined || !isName(name) ? [{ ...parseFeature(name, text), isListed }] : [];
      return read(name, parse, isListed ? faults : unlistedFaults);
    };
    const features: GemFeature[] = [];
    const names = [...new Set([...listed, ...found])];
    for (let start = 0; start < names.length; start += BATCH)
      features.push(...(await Promise.all(names.slice(start, start + BATCH).map(readFeature))).flat());
    if (!list && features.length + faults.length === 0)
      faults.push(
        `${JSON.stringify(prefix + LIST)}: there is no such key: check the database number and --namespace`,
      );
    if (faults.length > 0)
      throw new Error(["nothing is imported, because of:", ...abridge(faults)].join("\n  "));
    warnings.push(...abridge(unlistedFaults.map((fault) => `passed over the unlisted key ${fault}`)));
    return { features, warnings };
  } finally {
    redis.disconnect();
  }
}

/** The names of the keys that could be features, sorted. */
async function scanNames(redis: Awaited<ReturnType<typeof connectRedis>>, prefix: string): Promise<string[]> {
  const match = `${prefix.replace(/[\\*?[\]]/g, "\\$&")}*`;
  const names: string[] = [];
  for await (const keys of redis.scanStream({ match, count: BATCH }) as AsyncIterable<string[]>)
    names.push(...keys.map((key) => key.slice(prefix.length)));
  return names.filter((name) => name !== LIST && !name.endsWith(EVENTS)).sort();
}

function abridge(lines: readonly string[]): string[] {
  const more = lines.length > MAX_NAMED ? [`and ${lines.length - MAX_NAMED} more`] : [];
  return [...lines.toSorted().slice(0, MAX_NAMED), ...more];
}

/** `percentage|user,user|group,group|json`. The gem takes a listed feature without a key as off. */
function parseFeature(name: string, text = "0||"): Omit<GemFeature, "isListed"> {
  if (!isName(name)) throw new Error(`its name must ${NAME_RULE}`);
  const [share = "", listed, named, ...json] = text.split("|");
  if (listed === undefined || named === undefined)
    throw new Error(`expected percentage|users|groups|data, but found ${describeValue(text)}`);
  if (!/^(-?\d+(\.\d+)?(e[+-]?\d+)?)?$/i.test(share))
    throw new Error(`expected a percentage, but found ${describeValue(share)}`);
  const percentage = Number(share);
  const users = parseList(listed);
  const groups = parseList(named);
  if (!users.every(fitsIdentityLimit)) throw new Error("a user's id is over the limit of 1,024 bytes");
  if (new Set(users).size > MAX_OVERRIDES) throw new Error(`its users are ${TOO_MANY_OVERRIDES}`);
  const data = parseData(json.join("|"));
  // Over 100 the gem lets in every user but, unlike at 100, not a call without one.
  const isOver100 = percentage > 100;
  if (isOver100) return { name, percentage: 0, users, groups: [...groups, EVERYONE], data, isOver100 };
  return { name, percentage: Math.max(0, percentage), users, groups, data, isOver100 };
}

function parseData(json: string): RolloutFeature["data"] {
  let data: unknown;
  try {
    data = JSON.parse(json.trim() || "{}");
  } catch {
    // Refused below. A "|" in a user's id shifts the parts, and ends up here.
  }
  if (!isObject(data))
    throw new Error(`expected a JSON object after the groups, but found ${describeValue(json)}`);
  return checkedData(data);
}

function parseList(text: string): string[] {
  return text.split(",").filter(Boolean);
}

function decodeText(bytes: Buffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new Error("it is not UTF-8");
  }
}
