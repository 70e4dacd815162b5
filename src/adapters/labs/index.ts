// Defines <feature-labs>, where end users opt in to the features that are public.

import type { AnyGates } from "../../runtime/types.js";
import { FeatureLabs as OwnClass, TAG } from "./element.js";
import type { Strings } from "./strings.js";

export type { Strings };

/** The `restart-required` and `restart` events. `features` holds the ids that wait for a restart. */
export type RestartEvent = CustomEvent<{ features: string[] }>;

// An interface, because the types of two copies of a class with private members never match.
export interface FeatureLabs extends HTMLElement {
  /** The generated `FeatureGate`. */
  get gates(): AnyGates | undefined;
  set gates(gates: AnyGates | undefined);
  /** Fluent text by locale, or functions that load it. */
  get strings(): Strings | undefined;
  set strings(strings: Strings | undefined);
  connectedCallback(): void;
  disconnectedCallback(): void;
  attributeChangedCallback(name: string, before: string | null, after: string | null): void;
}

export const FeatureLabs: {
  new (): FeatureLabs;
  readonly prototype: FeatureLabs;
  readonly observedAttributes: string[];
} = register();

declare global {
  interface GlobalEventHandlersEventMap {
    "restart-required": RestartEvent;
    restart: RestartEvent;
  }

  interface HTMLElementTagNameMap {
    "feature-labs": FeatureLabs;
  }
}

/** Gives the class that the page has for the tag. Another copy of this module may have defined it first. */
function register(): typeof OwnClass {
  const existing = globalThis.customElements?.get(TAG);
  if (!existing) globalThis.customElements?.define(TAG, OwnClass);
  // An app may also have given the tag to an element of its own.
  return existing && "gates" in existing.prototype ? (existing as typeof OwnClass) : OwnClass;
}
