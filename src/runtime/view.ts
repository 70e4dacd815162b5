import type { Context } from "../core/context.js";
import type { Json } from "../core/definition.js";
import type { Evaluator } from "../core/evaluator.js";

/** What reads see. A view never changes its answers, so gates may cache by it. */
export interface View {
  readonly evaluator: Evaluator;
  readonly context: Context;
  /** The last value of each gate read. */
  readonly reads: Map<string, Json>;
}
