// Lets `?feat=` in the page's address override the features that are `overridable`.

import { parseRequested, requestedText } from "../../core/requested.js";
import type { Engine } from "../../runtime/engine.js";

interface Page {
  readonly location?: { readonly search: string };
  readonly navigation?: EventTarget;
}

/** It applies to every read of these gates, so that hooks and plain reads never disagree. */
export function followAddress(engine: Engine): void {
  const page = globalThis as Page;
  if (!globalThis.document || !page.location) return;
  const { evaluatorFor } = engine;
  let text = "";
  const look = (): void => {
    const now = requestedText(page.location?.search ?? "");
    if (now === text) return;
    text = now;
    engine.refresh();
  };
  engine.evaluatorFor = (requested) => evaluatorFor(requested ?? parseRequested(text, engine.definitions));
  look();
  addEventListener("popstate", look);
  // A router may change the address while React commits, when no update may start.
  page.navigation?.addEventListener("currententrychange", () => queueMicrotask(look));
}
