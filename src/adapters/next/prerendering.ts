// Reports reads whose values Next will store in a prerendered page or a cache, where no kill can reach them.

import type { Behaviour } from "../../core/definition.js";
import type { Engine, View } from "../../runtime/engine.js";
import type { NextInternals, WorkUnit } from "./next-internals.js";

/** Stands for work that Next does not describe during a build: the Pages Router, and the top level of modules. */
const BUILD: WorkUnit = { type: "build" };
const MAX_FEATURES_NAMED = 5;

export function reportPrerenderedReads(engine: Engine, next: NextInternals | undefined): void {
  // withFeaturegate sets it from its option `prerender`.
  const policy = process.env.FEATUREGATE_PRERENDER;
  if (policy === "allow") return;
  const isBuilding = process.env.NEXT_PHASE === "phase-production-build";
  const views = new WeakMap<WorkUnit, View>();
  /** The features that each unit of work has read, until they are reported. */
  const pending = new WeakMap<WorkUnit, Set<string>>();
  const reported = new Set<string>();

  /** The current unit of work, if Next will store its result. */
  function currentPrerender(): WorkUnit | undefined {
    const unit = next?.workUnit();
    if (!unit) return isBuilding ? BUILD : undefined;
    return /^(prerender|cache$|unstable-cache$)/.test(unit.type) ? unit : undefined;
  }

  function noteRead(id: string): void {
    const unit = currentPrerender();
    if (!unit || isFixed(engine.definitions.get(id) as Behaviour)) return;
    const isScheduled = pending.has(unit);
    const ids = pending.get(unit) ?? new Set<string>();
    pending.set(unit, ids.add(id));
    if (isScheduled) return;
    const route = next?.route();
    whenFinished(() => {
      pending.delete(unit);
      // The route turned out to need the request, so this render is thrown away.
      if (unit.revalidate !== 0) report(describeFreeze([...ids], unit, route));
    });
  }

  function whenFinished(task: () => void): void {
    try {
      (next?.after ?? queueMicrotask)(task);
    } catch {
      // No route is being rendered.
      queueMicrotask(task);
    }
  }

  function report(message: string): void {
    const error = new Error(`featuregate: ${message}`);
    if (policy === "error" && isBuilding) throw error;
    // As an error with a stack, which would show only this file, it would make a build look as if it had failed.
    error.name = "Warning";
    error.stack = `${error.name}: ${error.message}`;
    if (!reported.has(message)) engine.report(error);
    reported.add(message);
  }

  // A gate asks the evaluator for its feature whenever it meets a new view, so each unit of work gets its own.
  const { evaluatorFor, scope } = engine;
  engine.evaluatorFor = (requested) => {
    const evaluator = evaluatorFor(requested);
    return (id) => {
      noteRead(id);
      return evaluator(id);
    };
  };
  engine.scope = () => {
    const unit = currentPrerender();
    if (!unit) return scope?.();
    const known = views.get(unit);
    const view = known?.evaluator === engine.view.evaluator ? known : { ...engine.view };
    views.set(unit, view);
    return view;
  };
  engine.refresh();
}

/** Whether it has one value, whatever the rules say and whatever target the server is configured for later. */
function isFixed({ locked, defaultValue }: Behaviour): boolean {
  return locked === true && typeof defaultValue !== "object";
}

function describeFreeze(ids: readonly string[], unit: WorkUnit, route: string | undefined): string {
  const named = ids.slice(0, MAX_FEATURES_NAMED).map((id) => `"${id}"`);
  const others = ids.length > named.length ? ` and ${ids.length - named.length} more` : "";
  const features = named.join(", ") + others;
  const consequence = "so the value is frozen, and no rollout or kill will change it";
  const orAllow = 'If that is meant, give withFeaturegate the option prerender: "allow"';
  if (unit === BUILD)
    return `the build reads ${features} for a prerendered page or at the top of a module, ${consequence}. Read it for each request, through requestGates(). ${orAllow}`;
  if (unit.type.endsWith("cache"))
    return `a cached function${route ? ` of ${route}` : ""} reads ${features}, ${consequence} until the cache expires. Read it outside, and pass the value in. ${orAllow}`;
  return `${route} is prerendered and reads ${features}, ${consequence} until the page is generated again. Read it through requestGates(), in a route that is not forced to be static. ${orAllow}`;
}
