// One `FeatureGate` for a whole Next process. Next evaluates the generated module once each for instrumentation,
// the proxy, server components and server rendering, and again at each hot reload. Left apart, each copy would
// need configuring, and would keep a stream of its own open.

import { createSource } from "#create-source";
import type { Engine } from "../../runtime/engine.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { RemoteSource } from "../../runtime/source.js";
import type { AnyGates, Gates, Options } from "../../runtime/types.js";
import { reportPrerenderedReads } from "./prerendering.js";
import { markShared, registry, type SharedGates } from "./registry.js";
import { serverOptionsFilter } from "./server-options.js";

/** Called by generated modules. Gives the gates that an earlier copy of the module made, if they are the same. */
export function shareFeatureGate<Generated extends AnyGates>(
  gates: Generated,
  moduleName: string,
): Generated {
  if (!shouldShare()) return gates;
  const engine = engineOf(gates);
  const fingerprint = JSON.stringify([engine.target.channel, ...engine.definitions]);
  const existing = registry().get(moduleName);
  if (existing?.fingerprint === fingerprint) {
    engine.close();
    return existing.gates as Generated;
  }

  const shared = existing ?? { gates, fingerprint, options: {} };
  if (process.env.NEXT_RUNTIME === "nodejs") reportPrerenderedReads(engine);
  if (existing) handOver(engineOf(existing.gates), engine, existing.options);
  registry().set(moduleName, Object.assign(shared, { gates, fingerprint }));
  shareConfigure(gates, shared);
  markShared(gates);
  return gates;
}

function shouldShare(): boolean {
  // A browser has one copy, until a hot reload.
  if (typeof window !== "undefined") return process.env.NODE_ENV === "development";
  // A unit test that resets its modules expects new gates.
  return process.env.NODE_ENV !== "test" || !!process.env.NEXT_RUNTIME;
}

/** Whichever copy is configured, the options are remembered, and go to the newest. */
function shareConfigure(gates: AnyGates, shared: SharedGates): void {
  const engine = engineOf(gates);
  const filter = process.env.NEXT_RUNTIME ? serverOptionsFilter(engine) : undefined;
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
