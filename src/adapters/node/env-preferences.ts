// Preferences from the variable FEATUREGATE_FEATURES, in the words of a request override: `a,-b,c:green`.

import type { Choice } from "../../core/definition.js";
import { environmentVariable, platformGlobals } from "../../runtime/platform.js";
import type { Preference, PreferenceHost, PreferenceStore } from "../../runtime/preferences.js";
import { choicesByPreference, ignoredWords, splitWords } from "./env-words.js";

const VARIABLE = "FEATUREGATE_FEATURES";

type ErrorHandler = (error: unknown) => void;

/** What each generated module has been told. It outlives a store, since an app may make one for every `configure`. */
const reported = new WeakMap<PreferenceHost, Set<string>>();

/** Starts from `FEATUREGATE_FEATURES`, as it is at this call. Later changes are kept in memory. */
export function envPreferences(): PreferenceStore {
  const words = splitWords(environmentVariable(VARIABLE) ?? "");
  /** From `setValue` and `reset`. An `undefined` hides the variable's value. */
  const changes = new Map<string, Preference | undefined>();
  const subscribers = new Set<() => void>();
  /** The generated modules that use this store. They stay after they unsubscribe, since a closed one can still be read. */
  const hosts = new Map<PreferenceHost, ErrorHandler>();
  /** Keyed by definitions and not by host, because `force` replaces a host's definitions for a while. */
  const choicesCache = new WeakMap<PreferenceHost["definitions"], ReadonlyMap<string, Choice>>();
  let isCheckPending = false;

  function fromVariable(name: string): Choice | undefined {
    for (const { definitions } of hosts.keys()) {
      const choices = choicesCache.get(definitions) ?? choicesByPreference(words, definitions);
      choicesCache.set(definitions, choices);
      if (choices.has(name)) return choices.get(name);
    }
    return undefined;
  }

  // The check waits until the running code has finished, which may go on to set the channel or `onError`,
  // or to give this store to a second module that knows the other ids.
  function scheduleCheck(): void {
    if (isCheckPending) return;
    isCheckPending = true;
    queueMicrotask(check);
    // `process.exit()` runs no microtasks.
    globalThis.process?.once("exit", check);
  }

  function check(): void {
    isCheckPending = false;
    globalThis.process?.off("exit", check);
    for (const { word, reason, host } of ignoredWords(words, [...hosts.keys()]))
      reportOnce(`${VARIABLE}: "${word}" is ignored. ${reason}`, host, hosts.get(host) as ErrorHandler);
  }

  return {
    get: (name) => (changes.has(name) ? changes.get(name) : fromVariable(name)),
    set(name, value) {
      changes.set(name, value);
      for (const subscriber of subscribers) subscriber();
    },
    subscribe(onChange, onError, host) {
      if (host) {
        hosts.set(host, onError);
        if (words.length > 0) scheduleCheck();
        else if (isDeniedByDeno())
          reportOnce(`${VARIABLE} is not read: run Deno with --allow-env=${VARIABLE}`, host, onError);
      } else if (words.length > 0) {
        const help = "upgrade the runtime, or pass all three arguments of subscribe() on to this store";
        onError(new Error(`${VARIABLE} is ignored, because the store was not told of the features: ${help}`));
      }
      subscribers.add(onChange);
      return () => subscribers.delete(onChange);
    },
  };
}

function reportOnce(message: string, host: PreferenceHost, onError: ErrorHandler): void {
  const messages = reported.get(host) ?? new Set();
  if (messages.has(message)) return;
  reported.set(host, messages.add(message));
  onError(new Error(message));
}

function isDeniedByDeno(): boolean {
  const permission = platformGlobals.Deno?.permissions?.querySync?.({ name: "env", variable: VARIABLE });
  return permission !== undefined && permission.state !== "granted";
}
