// The browser and the system that a User-Agent header names.

import Bowser from "bowser";
import type { System } from "../../core/target.js";

export interface Agent {
  /** A browser with a long name has its short one too: `edge` and `Microsoft Edge`. */
  readonly browser?: string | readonly string[] | undefined;
  readonly browserVersion?: string | undefined;
  readonly os?: System | undefined;
}

/** Parsing takes longer than the rest of a request, and few distinct headers make up most traffic. */
const CACHE_SIZE = 5000;
/** Real headers are far shorter, and the parser's patterns slow down with length. */
const MAX_PARSED_LENGTH = 512;

const SYSTEMS = new Map<string | undefined, System>([
  ["Windows", "win"],
  ["macOS", "mac"],
  ["Linux", "linux"],
  ["Chrome OS", "linux"],
  ["Android", "android"],
  ["iOS", "ios"],
]);
const SHORT_NAMES = new Map(Object.entries(Bowser.BROWSER_MAP).map(([short, name]) => [name, short]));
const UNKNOWN_AGENT: Agent = {};
const cache = new Map<string, Agent>();

export function parseUserAgent(header: string | undefined): Agent {
  if (!header) return UNKNOWN_AGENT;
  const text = header.slice(0, MAX_PARSED_LENGTH);
  let agent = cache.get(text);
  if (!agent) {
    if (cache.size >= CACHE_SIZE) cache.clear();
    // A slice keeps the whole of a long header in memory, and a copy does not.
    const copy = structuredClone(text);
    agent = parse(copy);
    cache.set(copy, agent);
  }
  return agent;
}

function parse(text: string): Agent {
  const parser = Bowser.getParser(text, true);
  const { name, version } = parser.getBrowser();
  const short = SHORT_NAMES.get(name ?? "");
  return {
    browser: name && short && short !== name.toLowerCase() ? [short, name] : name || undefined,
    browserVersion: version || undefined,
    os: SYSTEMS.get(parser.getOS().name),
  };
}
