// One `FeatureGate` for a whole Next process. Next evaluates the generated module once each for instrumentation,
// the proxy, server components and pages, and again at each hot reload. Left apart, each copy would
// need configuring, and would keep a stream of its own open.

import { createSource } from "#create-source";
import { rendersClientComponents } from "#next-layer";
import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { RemoteSource } from "../../runtime/source.js";
import type { AnyGates, Gates, Options } from "../../runtime/types.js";
import { loadNextInternals } from "./next-internals.js";
import { reportPrerenderedReads } from "./prerendering.js";
import { markShared, registry, type SharedGates } from "./registry.js";
import { type OptionsFilter, serverOptionsFilter } from "./server-options.js";

/**
 * Called by generated modules. Gives the gates that an earlier copy of the module made, if they are the same.
 * `bakedOptions` are the system and conditions that withFeaturegate was given.
 */
export function shareFeatureGate<Generated extends AnyGates>(
  gates: Generated,
  moduleName: string,
  bakedOptions: Options = {},
): Generated {
  const engine = engineOf(gates);
  engine.configure(bakedOptions);
  if (!shouldShare()) return gates;
  // Client components must render on the server as they will in the browser, which lacks the server's options.
  const name = process.env.NEXT_RUNTIME && rendersClientComponents() ? `${moduleName}#client` : moduleName;
  const fingerprint = JSON.stringify([engine.target, ...engine.definitions]);
  const shared = registry().get(name) ?? { gates, fingerprint, options: {} };
  const previous = shared.gates === gates ? undefined : shared.gates;
  if (previous && shared.fingerprint === fingerprint) {
    engine.close();
    return previous as Generated;
  }

  // From here on, `configure` on an earlier copy reaches these gates.
  shared.gates = gates;
  shared.fingerprint = fingerprint;
  registry().set(name, shared);
  // Next replaces these variables as it bundles, so a browser gets none of the server's code.
  const next = process.env.NEXT_RUNTIME === "nodejs" ? loadNextInternals() : undefined;
  if (process.env.NEXT_RUNTIME === "nodejs") reportPrerenderedReads(engine, next);
  shareConfigure(gates, shared, process.env.NEXT_RUNTIME ? serverOptionsFilter(engine, next) : undefined);
  if (previous) handOver(engineOf(previous), engine, shared.options);
  if (name === moduleName) markShared(gates);
  return gates;
}

function shouldShare(): boolean {
  // Next gives its bundles a `process`. Another bundler in the same package, such as Storybook's, may not.
  if (typeof process === "undefined") return false;
  // A browser has one copy, until a hot reload.
  if (typeof window !== "undefined") return process.env.NODE_ENV === "development";
  // A unit test that resets its modules expects new gates.
  return process.env.NODE_ENV !== "test" || !!process.env.NEXT_RUNTIME;
}

/** Whichever copy is configured, the options are remembered, and go to the newest. */
function shareConfigure(gates: AnyGates, shared: SharedGates, filter: OptionsFilter | undefined): void {
  const engine = engineOf(gates);
  (gates as Gates<unknown>).configure = (given) => {
    if (shared.gates !== gates) {
      (shared.gates as Gates<unknown>).configure(given);
      return;
    }
    const options = filter ? filter(given, shared.options) : given;
    shared.options = { ...shared.options, ...options };
    engine.configure(options);
  };
}

/** After a change to the manifest, the new engine takes the old one's options and its place at the source. */
function handOver(old: Engine, next: Engine, options: Options): void {
  // The last rules stay in force until the new connection has an answer.
  next.remote = old.remote;
  next.configure(options);
  // Next does not run instrumentation again, so that still holds the old gates, and may be observing them.
  old.configure({ remote: mirrorOf(next) });
}

/** A source that gives whatever `leader` has, with no connection of its own. */
function mirrorOf(leader: Engine): RemoteSource {
  return createSource({
    connect(engine) {
      const copy = (): void => {
        engine.remote = leader.remote;
        engine.refresh();
      };
      leader.watchers.add(copy);
      return {
        whenCurrent: leader.whenCurrent,
        status: leader.status,
        close: () => leader.watchers.delete(copy),
      };
    },
  });
}
