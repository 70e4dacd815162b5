// What the reads of one request see, for every adapter that serves requests.

import type { Context } from "../core/context.js";
import { parseRequested } from "../core/requested.js";
import type { Engine, View } from "../runtime/engine.js";

/** It keeps the rules that apply now. `overrides` are the request's words, such as `a,-b`, and may be empty. */
export function requestView(engine: Engine, context: Context, overrides: string): View {
  const evaluator = overrides
    ? engine.evaluatorFor(parseRequested(overrides, engine.definitions))
    : engine.view.evaluator;
  return { evaluator, context, reads: new Map() };
}
