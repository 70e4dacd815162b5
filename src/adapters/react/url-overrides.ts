// Lets `?feat=` in the page's URL override the features that are `overridable`.

import type { Choice } from "../../core/definition.js";
import { parseRequested, requestedText } from "../../core/requested.js";
import type { Engine } from "../../runtime/engine.js";

export type UrlOverrides = ReadonlyMap<string, Choice>;

interface BrowserGlobals {
  readonly location?: { readonly search: string };
  readonly navigation?: EventTarget;
}

/**
 * Returns a function that gives the current overrides. They apply to every read of the engine's gates, so that
 * hooks and plain reads never disagree.
 */
export function followUrlOverrides(engine: Engine): () => UrlOverrides {
  const browser = globalThis as BrowserGlobals;
  let overrides: UrlOverrides = new Map();
  if (!globalThis.document || !browser.location) return () => overrides;
  const { evaluatorFor } = engine;
  let lastText = "";
  const readUrl = (): void => {
    const text = requestedText(browser.location?.search ?? "");
    if (text === lastText) return;
    lastText = text;
    overrides = parseRequested(text, engine.definitions);
    engine.refresh();
  };
  engine.evaluatorFor = (requested = overrides) => evaluatorFor(requested);
  readUrl();
  addEventListener("popstate", readUrl);
  // A router may change the URL while React commits, when no update may start.
  browser.navigation?.addEventListener("currententrychange", () => queueMicrotask(readUrl));
  return () => overrides;
}
