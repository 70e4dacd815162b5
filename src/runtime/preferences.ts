// Where a user's own choices are kept.

import type { Behaviour } from "../core/definition.js";
import type { Target } from "../core/target.js";

export type Preference = boolean | number | string;

/** What a preference store may read of the gates that use it. */
export interface PreferenceHost {
  /** The features, by id. */
  readonly definitions: ReadonlyMap<string, Behaviour>;
  /** The channel, system and conditions that are configured. */
  readonly target: Target;
}

export interface PreferenceStore {
  /** Whether values outlive the page or process. */
  readonly lasting?: boolean;
  get(name: string): unknown;
  /** `undefined` removes the preference. */
  set(name: string, value: Preference | undefined): void;
  /**
   * Calls `onChange` whenever a preference may have changed, until the returned function is called.
   * Every `configure` subscribes again. `host` describes the gates that subscribe; earlier releases pass none.
   */
  subscribe?(onChange: () => void, onError: (error: unknown) => void, host?: PreferenceHost): () => void;
}

/** Preferences that last as long as the page or process. */
export function memoryPreferences(initial: Readonly<Record<string, unknown>> = {}): PreferenceStore {
  const values = new Map(Object.entries(initial));
  const subscribers = new Set<() => void>();
  return {
    get: (name) => values.get(name),
    set(name, value) {
      values.set(name, value);
      for (const subscriber of subscribers) subscriber();
    },
    subscribe(onChange) {
      subscribers.add(onChange);
      return () => subscribers.delete(onChange);
    },
  };
}

/** One `localStorage` key a preference, so that two tabs never overwrite each other's other choices. */
export function localStoragePreferences(): PreferenceStore {
  // What storage refused: the quota may be full, and some private windows throw on the property read itself.
  const unsaved = new Map<string, unknown>();
  return {
    lasting: true,
    get(name) {
      try {
        return unsaved.has(name) ? unsaved.get(name) : JSON.parse(localStorage.getItem(name) as string);
      } catch {
        return undefined;
      }
    },
    set(name, value) {
      try {
        if (value === undefined) localStorage.removeItem(name);
        else localStorage.setItem(name, JSON.stringify(value));
        unsaved.delete(name);
      } catch {
        unsaved.set(name, value);
      }
    },
    subscribe(onChange) {
      globalThis.addEventListener?.("storage", onChange);
      return () => globalThis.removeEventListener?.("storage", onChange);
    },
  };
}
