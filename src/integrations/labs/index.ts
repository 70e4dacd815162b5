// Defines <feature-labs>, where end users opt in to the features that are public.

import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates } from "../../runtime/types.js";
import { Panel } from "./panel.js";
import { STYLE } from "./style.js";
import { type Strings, Translations } from "./translations.js";

export type { Strings };

const TAG = "feature-labs";

// A server that renders the page imports this too, and has no DOM.
const Base = globalThis.HTMLElement ?? Object;

export class FeatureLabs extends Base {
  static readonly observedAttributes = ["lang"];

  #gates: AnyGates | undefined;
  #strings: Strings | undefined;
  /** Ends the showing that is under way, loaded or not. */
  #showing: AbortController | undefined;

  /** The generated `FeatureGate`. */
  get gates(): AnyGates | undefined {
    return this.#gates;
  }

  set gates(gates: AnyGates | undefined) {
    if (gates) engineOf(gates);
    this.#gates = gates;
    void this.#show();
  }

  /** Fluent text by locale, or functions that load it. */
  get strings(): Strings | undefined {
    return this.#strings;
  }

  set strings(strings: Strings | undefined) {
    // Frameworks set a fresh object on every render, and showing again would drop the focus.
    const [old, next] = [Object.entries(this.#strings ?? {}), Object.entries(strings ?? {})];
    const isSame = old.length === next.length && old.every(([locale, text]) => strings?.[locale] === text);
    this.#strings = strings;
    if (!isSame) void this.#show();
  }

  connectedCallback(): void {
    // One that was set before the element was defined hides the accessor.
    for (const name of ["gates", "strings"] as const) {
      if (!Object.hasOwn(this, name)) continue;
      const value = this[name];
      delete this[name];
      Object.assign(this, { [name]: value });
    }
    void this.#show();
  }

  disconnectedCallback(): void {
    this.#showing?.abort();
  }

  attributeChangedCallback(_: string, before: string | null, after: string | null): void {
    if (before !== after) void this.#show();
  }

  async #show(): Promise<void> {
    this.#showing?.abort();
    this.#showing = new AbortController();
    const { signal } = this.#showing;
    // Properties that are set together load the strings once.
    await undefined;
    if (signal.aborted || !this.isConnected) return;
    const [root, gates] = [this.#root(), this.#gates];
    if (!gates) {
      root.replaceChildren();
      return;
    }

    const engine = engineOf(gates);
    addEventListener("languagechange", () => this.#show(), { signal });
    const words = await Translations.load(
      this.#strings ?? {},
      this.lang ? [this.lang] : navigator.languages,
      engine.report,
    );
    if (signal.aborted) return;
    const panel = new Panel(gates, words, (type, features) =>
      this.dispatchEvent(new CustomEvent(type, { detail: { features }, bubbles: true, composed: true })),
    );
    const update = (): unknown => engine.attempt(() => panel.update());
    engine.watchers.add(update);
    signal.addEventListener("abort", () => engine.watchers.delete(update));
    root.replaceChildren(panel.element);
    update();
  }

  #root(): ShadowRoot {
    if (this.shadowRoot) return this.shadowRoot;
    // Unlike a <style>, a constructed sheet passes a strict content security policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLE);
    return Object.assign(this.attachShadow({ mode: "open" }), { adoptedStyleSheets: [sheet] });
  }
}

declare global {
  interface HTMLElementTagNameMap {
    [TAG]: FeatureLabs;
  }
}

if (globalThis.customElements && !customElements.get(TAG)) customElements.define(TAG, FeatureLabs);
