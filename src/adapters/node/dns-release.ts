// SoftRelease over DNS: a rollout that needs no server of its own, and learns nothing of its clients.

import { randomInt } from "node:crypto";
import { createSource } from "#create-source";
import { steadyNow } from "../../core/clock.js";
import { asciiDomain, isDnsName, lookupFault } from "../../core/dns-names.js";
import { type RemoteState, withReason } from "../../core/evaluator.js";
import { HIGHEST_NUMBER, numberIn, recordName } from "../../core/soft-start.js";
import { isDuration } from "../../remote/options.js";
import { validOptions } from "../../runtime/options.js";
import type { Connection, RemoteSource, SourceHost, Status } from "../../runtime/source.js";
import { unknownNameError } from "../../runtime/unknown-name.js";
import { type Resolution, resolveAll } from "./resolver.js";

const DEFAULT_TIMEOUT_MS = 5000;
const OPTION_NAMES = ["domain", "throttled", "geoloc", "servers", "timeout"];

export interface DnsReleaseOptions {
  readonly domain: string;
  /** Features that reach a growing share of installations, and then stay on. */
  readonly throttled?: readonly string[] | undefined;
  /** Features that are on where the DNS server says so, asked at each start. */
  readonly geoloc?: readonly string[] | undefined;
  /** Such as `192.0.2.53` or `127.0.0.1:5353`. Default: the system's. */
  readonly servers?: readonly string[] | undefined;
  /** How long `ready()` waits, in milliseconds. The default is 5,000. */
  readonly timeout?: number | undefined;
}

/** A DNS record that must allow a feature before it turns on. */
interface RecordCheck {
  readonly id: string;
  /** Whether the number served turns the feature on. */
  admits(number: number): boolean;
  onAdmitted?(): void;
}

/** One set of DNS queries. They are sent once, at the start. */
type Queries = Required<Pick<Connection, "whenCurrent" | "status" | "close">>;

/** A listed feature is off until DNS says otherwise. One in both lists needs both answers. */
export function dnsRelease(options: DnsReleaseOptions): RemoteSource {
  checkOptions(options);
  return createSource({
    connect(engine) {
      // A misspelt list would leave its features on their defaults, which may be on.
      for (const name of Object.keys(options))
        if (!OPTION_NAMES.includes(name))
          engine.report(
            new TypeError(`dnsRelease has no option "${name}": it takes ${OPTION_NAMES.join(", ")}`),
          );
      const valid = validOptions(
        options,
        { timeout: (value) => value === 0 || isDuration(value) },
        engine.report,
      );
      let { preferences } = engine;
      let queries = startQueries(engine, valid);
      // An app may configure its preference store after its source. The ticket must then go in the new store, or a
      // new one would be drawn at each start.
      const followStore = (): void => {
        if (engine.preferences === preferences) return;
        ({ preferences } = engine);
        queries.close();
        queries = startQueries(engine, valid);
        engine.refresh();
      };
      engine.watchers.add(followStore);
      return {
        whenCurrent: () => queries.whenCurrent(),
        status: () => queries.status(),
        close() {
          engine.watchers.delete(followStore);
          queries.close();
        },
      };
    },
  });
}

function checkOptions({ domain, throttled = [], geoloc = [], servers }: DnsReleaseOptions): void {
  if (typeof domain !== "string" || !isDnsName(asciiDomain(domain)))
    throw new TypeError(`dnsRelease needs a domain such as "example.com", not ${JSON.stringify(domain)}`);
  if (!Array.isArray(throttled) || !Array.isArray(geoloc))
    throw new TypeError("throttled and geoloc are lists of feature ids");
  if (servers !== undefined && !(Array.isArray(servers) && servers.length > 0))
    throw new TypeError("servers is a list of one or more addresses: leave it out for the system's");
}

function startQueries(engine: SourceHost, options: DnsReleaseOptions): Queries {
  const { domain, throttled = [], geoloc = [], servers, timeout = DEFAULT_TIMEOUT_MS } = options;
  const listed = [...new Set([...throttled, ...geoloc])].filter((id) => isUsable(engine, id));
  const unmet = new Map<string, RecordCheck>();
  for (const id of listed) {
    const check = throttled.includes(id) && throttleCheck(engine, id);
    if (check) unmet.set(recordName(id, "softstart", domain), check);
    if (geoloc.includes(id))
      unmet.set(recordName(id, "geoloc", domain), { id, admits: (number) => number === 0 });
  }

  const applyStates = (): void => {
    const off = new Set([...unmet.values()].map(({ id }) => id));
    engine.remote = new Map(listed.map((id) => [id, fixedState(!off.has(id))]));
  };
  applyStates();
  let unanswered = unmet.size;
  if (unanswered === 0)
    return { whenCurrent: () => undefined, status: () => ({ state: "local", age: 0 }), close() {} };

  let answeredAt = -Infinity;
  let error: Error | undefined;
  let isPending = true;
  let finish!: () => void;
  const answered = new Promise<void>((resolve) => {
    finish = () => {
      isPending = false;
      resolve();
    };
  });
  const stop = resolveAll([...unmet.keys()], servers, (name, result) => {
    const check = unmet.get(name) as RecordCheck;
    const parsed = numbersIn(result);
    if ("error" in parsed) {
      error = new Error(
        `cannot resolve ${name}: ${lookupFault(name) ?? parsed.error}; ${check.id} stays off`,
      );
      engine.report(error);
    } else if (parsed.numbers.every(check.admits)) {
      unmet.delete(name);
      applyStates();
      engine.attempt(() => check.onAdmitted?.());
    }
    if (--unanswered === 0) {
      if (!error) answeredAt = steadyNow();
      finish();
    }
    engine.refresh();
  });
  return {
    whenCurrent() {
      if (!isPending) return undefined;
      // The timer holds the process open, but only for an app that is waiting.
      const timer = setTimeout(finish, timeout);
      return answered.finally(() => clearTimeout(timer));
    },
    status(): Status {
      const age = Math.round(steadyNow() - answeredAt);
      if (isPending) return { state: "starting", age };
      return age < Infinity ? { state: "live", age } : { state: "stale", age, ...(error && { error }) };
    },
    close() {
      stop();
      finish();
    },
  };
}

/** The numbers served, or why there are none. */
function numbersIn(result: Resolution): { numbers: number[] } | { error: string } {
  if ("error" in result) return result;
  const { addresses } = result;
  // An alias that leads to no address resolves to an empty list.
  if (addresses.length === 0) return { error: "ENODATA" };
  const invalid = addresses.find((address) => numberIn(address) === undefined);
  return invalid
    ? { error: `${invalid} is outside 127.0.0.0/8` }
    : { numbers: addresses.map(numberIn) as number[] };
}

/** Gives nothing for an installation that an earlier run has admitted. */
function throttleCheck({ preferences, attempt }: SourceHost, id: string): RecordCheck | undefined {
  const [ticketName, throttledName] = [`${id}.soft_start_ticket_number`, `${id}.throttled`];
  if (attempt(() => preferences.get(throttledName)) === false) return undefined;
  const stored = attempt(() => preferences.get(ticketName));
  const isDrawn = Number.isInteger(stored) && (stored as number) > 0 && (stored as number) < HIGHEST_NUMBER;
  const ticket = isDrawn ? (stored as number) : randomInt(1, HIGHEST_NUMBER);
  if (!isDrawn) attempt(() => preferences.set(ticketName, ticket));
  return { id, admits: (number) => number > ticket, onAdmitted: () => preferences.set(throttledName, false) };
}

function fixedState(isOn: boolean): RemoteState {
  return { killed: false, choose: (_context, _target, trace) => withReason("rule", isOn, trace) };
}

function isUsable({ definitions, report }: SourceHost, id: string): boolean {
  const type = definitions.get(id)?.type;
  if (!type) report(unknownNameError("feature", id, [...definitions.keys()]));
  else if (type === "variant") report(new TypeError(`"${id}" has variants, and DNS can only say on or off`));
  return type === "boolean";
}
