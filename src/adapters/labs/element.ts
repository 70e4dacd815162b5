// The <feature-labs> element: its properties, its events, and the loading of its panel.

import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, Gates } from "../../runtime/types.js";
import { keepingFocus } from "./focus.js";
import { Panel } from "./panel.js";
import type { ReportFault, Strings } from "./strings.js";
import { STYLE } from "./style.js";
import { Translations } from "./translations.js";

export const TAG = "feature-labs";

// A server that renders the page imports this too, and has no DOM.
const Base = globalThis.HTMLElement ?? Object;

export class FeatureLabs extends Base {
  static readonly observedAttributes = ["lang"];

  #gates: AnyGates | undefined;
  #strings: Strings | undefined;
  /** Cancels the strings that are still loading. */
  #loading: AbortController | undefined;
  /** Stops updating the current panel, which stays live while the next one's strings load. */
  #unwatch: (() => void) | undefined;
  #pending: string[] = [];

  get gates(): AnyGates | undefined {
    return this.#gates;
  }

  set gates(gates: AnyGates | undefined) {
    if (gates) engineOf(gates);
    if (gates === this.#gates) return;
    this.#gates = gates;
    void this.#render();
  }

  get strings(): Strings | undefined {
    return this.#strings;
  }

  set strings(strings: Strings | undefined) {
    if (strings && (typeof strings !== "object" || Array.isArray(strings)))
      throw new TypeError('Expected strings by locale, such as { "en-US": text }');
    // Frameworks set a fresh object on every render.
    const [old, next] = [this.#strings, strings].map((each) => Object.entries(each ?? {}).flat(2));
    const isSame = old?.length === next?.length && old?.every((part, index) => part === next?.[index]);
    this.#strings = strings;
    if (!isSame) void this.#render();
  }

  connectedCallback(): void {
    // A property that was set before the element was defined hides the accessor, so it is set again.
    for (const name of ["gates", "strings"] as const) {
      if (!Object.hasOwn(this, name)) continue;
      const value = this[name];
      delete this[name];
      Object.assign(this, { [name]: value });
    }
    void this.#render();
  }

  disconnectedCallback(): void {
    this.#loading?.abort();
    this.#unwatch?.();
  }

  attributeChangedCallback(_: string, before: string | null, after: string | null): void {
    if (before !== after) void this.#render();
  }

  async #render(): Promise<void> {
    this.#loading?.abort();
    this.#loading = new AbortController();
    const { signal } = this.#loading;
    // Properties that are set together load the strings once.
    await undefined;
    if (signal.aborted || !this.isConnected) return;
    const [root, gates] = [this.#root(), this.#gates];
    if (!gates) {
      this.#unwatch?.();
      root.replaceChildren();
      return;
    }

    const engine = engineOf(gates);
    addEventListener("languagechange", () => this.#render(), { signal });
    const translations = await Translations.load(
      this.#strings ?? {},
      this.lang ? [this.lang] : navigator.languages,
      (gates as Gates<Record<string, boolean>>)
        .all()
        .flatMap(({ isPublic, title, description }) => (isPublic ? [title, description] : [])),
      reportingOnce(engine.report),
    );
    if (signal.aborted) return;

    const panel = new Panel(gates, translations, {
      onRestart: () => this.#dispatch("restart"),
      onPending: (features) => {
        const isNew = `${features}` !== `${this.#pending}`;
        this.#pending = features;
        if (isNew && features.length > 0) this.#dispatch("restart-required");
      },
    });
    const update = (): unknown =>
      engine.attempt(() =>
        keepingFocus(root, () => {
          if (!panel.element.parentNode) root.replaceChildren(panel.element);
          panel.update();
        }),
      );
    this.#unwatch?.();
    this.#unwatch = () => engine.watchers.delete(update);
    engine.watchers.add(update);
    update();
  }

  #dispatch(type: "restart-required" | "restart"): void {
    const detail = { features: [...this.#pending] };
    this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, composed: true }));
  }

  #root(): ShadowRoot {
    if (this.shadowRoot) return this.shadowRoot;
    // Unlike a <style>, a constructed sheet passes a strict content security policy.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLE);
    return Object.assign(this.attachShadow({ mode: "open" }), { adoptedStyleSheets: [sheet] });
  }
}

/** A message is formatted on every update, so each fault is reported only the first time. */
function reportingOnce(report: (error: Error) => void): ReportFault {
  const reported = new Set<string>();
  return (fault, cause) => {
    if (!reported.has(fault)) report(new Error(`<${TAG}> ${fault}`, { cause }));
    reported.add(fault);
  };
}
