// Lets `?feat=` in the page's address override the features that are `overridable`.

import type { Choice } from "../../core/definition.js";
import { parseRequested, requestedText } from "../../core/requested.js";
import type { Engine } from "../../runtime/engine.js";

export type Requested = ReadonlyMap<string, Choice>;

interface Page {
  readonly location?: { readonly search: string };
  readonly navigation?: EventTarget;
}

/** It applies to every read of these gates, so that hooks and plain reads never disagree. */
export function followAddress(engine: Engine): () => Requested {
  const page = globalThis as Page;
  let requested: Requested = new Map();
  if (!globalThis.document || !page.location) return () => requested;
  const { evaluatorFor } = engine;
  let text = "";
  const look = (): void => {
    const now = requestedText(page.location?.search ?? "");
    if (now === text) return;
    text = now;
    requested = parseRequested(text, engine.definitions);
    engine.refresh();
  };
  engine.evaluatorFor = (own = requested) => evaluatorFor(own);
  look();
  addEventListener("popstate", look);
  // A router may change the address while React commits, when no update may start.
  page.navigation?.addEventListener("currententrychange", () => queueMicrotask(look));
  return () => requested;
}
