// What a component sees of one feature, as a store that React can subscribe to.

import { type Behaviour, type Json, valueFor } from "../../core/definition.js";
import { createEvaluator } from "../../core/evaluator.js";
import type { Page } from "./binding.js";
import type { Served } from "./server-snapshot.js";

export type FlagStatus = "initial" | "loaded" | "error";

export type Flag<Value> = readonly [value: Value, status: FlagStatus, error: Error | undefined];

/** Each gives the same array for as long as nothing that was read from it changes. */
export interface FlagStore {
  live(): Flag<Json>;
  /** For the server's render, and for the browser's while it hydrates. */
  onServer(): Flag<Json>;
}

export function flagStore(page: Page, id: string, served: Served | undefined): FlagStore {
  const { engine } = page;
  const gate = page.gate(id);
  const remember = tracker();
  let first: Flag<Json> | undefined;

  /** A value from elsewhere counts as a read, and as an exposure, only if the gate would report the same. */
  const shown = (value: Json | undefined): Json => {
    if (value === undefined || value === gate.explain().value) return gate.getValue();
    return value;
  };

  return {
    live() {
      const value = served?.current(id);
      const { error } = engine.status();
      if (error) return remember(shown(value), "error", error);
      // A value that the answer may yet replace is no exposure: the page is probably showing a spinner.
      if (value === undefined && page.isWaiting()) return remember(gate.explain().value, "initial");
      return remember(shown(value), "loaded");
    },
    onServer() {
      if (first) return first;
      const value = served?.rendered(id);
      // Without a snapshot neither side knows how the other's source stands, so both say "initial".
      if (value !== undefined) first = remember(shown(value), "loaded");
      else if (page.isWaiting()) first = remember(guessOfServer(page, id) ?? gate.explain().value, "initial");
      else first = remember(shown(guessOfServer(page, id)), "initial");
      return first;
    },
  };
}

/** In a browser, the value without the preferences, which the server cannot have known. */
function guessOfServer({ engine, requested }: Page, id: string): Json | undefined {
  if (!globalThis.document) return undefined;
  const { definitions, target, remote, context } = engine;
  const evaluate = createEvaluator(definitions, target, remote, undefined, requested())(id);
  return valueFor(definitions.get(id) as Behaviour, evaluate(context));
}

/**
 * The status is the same for every feature, so each outage would render every reader again. It is therefore
 * behind getters, and makes a new array only once something has looked at it.
 */
function tracker(): (value: Json, status: FlagStatus, error?: Error) => Flag<Json> {
  let flag: Flag<Json> | undefined;
  let standing: { status: FlagStatus; error: Error | undefined };
  let isRead = false;
  return (value, status, error) => {
    if (flag?.[0] === value && (!isRead || (standing.status === status && standing.error === error))) {
      Object.assign(standing, { status, error });
      return flag;
    }
    const own = { status, error };
    const getter = (key: keyof typeof own): PropertyDescriptor => ({
      enumerable: true,
      get() {
        isRead = true;
        return own[key];
      },
    });
    standing = own;
    flag = Object.defineProperties([value], {
      1: getter("status"),
      2: getter("error"),
    }) as unknown as Flag<Json>;
    return flag;
  };
}
