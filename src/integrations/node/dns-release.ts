// SoftRelease over DNS: a rollout that needs no server of its own, and learns nothing of its clients.

import { randomInt } from "node:crypto";
import { because, type RemoteState } from "../../core/evaluator.js";
import { HIGHEST_NUMBER, numberIn, type RecordKind, recordName } from "../../core/soft-start.js";
import type { Engine, RemoteSource } from "../../runtime/engine.js";
import { unknown } from "../../runtime/unknown.js";
import { type Resolution, resolveAll } from "./resolver.js";

const READY_MS = 5000;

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

interface Question {
  readonly id: string;
  /** Whether the number served turns the feature on. */
  admits(number: number): boolean;
  onAdmitted?(): void;
}

/** A listed feature is off until DNS says otherwise. One in both lists needs both answers. */
export function dnsRelease({
  domain,
  throttled = [],
  geoloc = [],
  servers,
  timeout = READY_MS,
}: DnsReleaseOptions): RemoteSource {
  return {
    connect(engine) {
      const listed = new Set([...throttled, ...geoloc].filter((id) => isUsable(engine, id)));
      const unmet = new Map<string, Question>();
      const ask = (id: string, kind: RecordKind, question: Question | undefined): unknown =>
        question && unmet.set(recordName(id, kind, domain), question);
      for (const id of listed) {
        if (throttled.includes(id)) ask(id, "softstart", throttledQuestion(engine, id));
        if (geoloc.includes(id)) ask(id, "geoloc", { id, admits: (number) => number === 0 });
      }

      const enforce = (): void => {
        const off = new Set([...unmet.values()].map(({ id }) => id));
        engine.remote = new Map([...listed].map((id) => [id, fixedState(!off.has(id))]));
      };
      enforce();
      if (unmet.size === 0) return { close() {} };

      engine.awaited = true;
      let unanswered = unmet.size;
      let finish!: () => void;
      const answered = new Promise<void>((resolve) => {
        finish = resolve;
      });
      const hear = (name: string, result: Resolution): void => {
        const question = unmet.get(name) as Question;
        if (typeof result === "string")
          engine.report(new Error(`cannot resolve ${name}: ${result}; ${question.id} stays off`));
        else if (result.map(numberIn).every((number) => number !== undefined && question.admits(number))) {
          unmet.delete(name);
          enforce();
          engine.attempt(() => question.onAdmitted?.());
        }
        if (--unanswered === 0) {
          engine.awaited = undefined;
          finish();
        }
        engine.refresh();
      };
      const stop = engine.attempt(() => resolveAll([...unmet.keys()], servers, hear));
      return {
        // The timer holds the process open, but only for an app that is waiting.
        get ready() {
          const timer = setTimeout(finish, stop ? timeout : 0);
          return answered.finally(() => clearTimeout(timer));
        },
        close() {
          stop?.();
          finish();
        },
      };
    },
  };
}

/** None for an installation that is already in. */
function throttledQuestion({ preferences, attempt }: Engine, id: string): Question | undefined {
  const [ticketName, throttledName] = [`${id}.soft_start_ticket_number`, `${id}.throttled`];
  if (attempt(() => preferences.get(throttledName)) === false) return undefined;
  const stored = attempt(() => preferences.get(ticketName));
  const isDrawn = Number.isInteger(stored) && (stored as number) > 0 && (stored as number) < HIGHEST_NUMBER;
  const ticket = isDrawn ? (stored as number) : randomInt(1, HIGHEST_NUMBER);
  if (!isDrawn) attempt(() => preferences.set(ticketName, ticket));
  return { id, admits: (number) => number > ticket, onAdmitted: () => preferences.set(throttledName, false) };
}

function fixedState(isOn: boolean): RemoteState {
  return { killed: false, choose: (_context, _target, trace) => because("rule", isOn, trace) };
}

function isUsable({ definitions, report }: Engine, id: string): boolean {
  const type = definitions.get(id)?.type;
  if (!type) report(unknown("feature", id, [...definitions.keys()]));
  else if (type === "variant") report(new TypeError(`"${id}" has variants, and DNS can only say on or off`));
  return type === "boolean";
}
