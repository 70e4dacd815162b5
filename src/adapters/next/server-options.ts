// On a Next server all requests share one `FeatureGate`, and so do client components while they are rendered there.
// Options that were meant for one user, or for the browser, must not reach it.

import { identityOf } from "../../core/context.js";
import type { Engine } from "../../runtime/engine.js";
import type { RemoteSource } from "../../runtime/source.js";
import type { Options } from "../../runtime/types.js";

const FOR_THE_BROWSER =
  "`configure` with remoteValues is ignored on the server, where it would replace the server's own source: " +
  "call it in an effect or in instrumentation-client.ts";
const FOR_ONE_USER =
  "`configure` has named a second user, but all requests share its context, so the server now keeps none: " +
  "give `context` to bindNext, and read through requestGates()";

/** The filter takes what `configure` is given and the options in force, and gives what is safe to apply. */
export function serverOptionsFilter(engine: Engine): (given: Options, current: Options) => Options {
  const reported = new Set<string>();
  let firstUser: string | undefined;
  let hasSeenSecondUser = false;

  function reportOnce(message: string): void {
    if (!reported.has(message)) engine.report(new Error(message));
    reported.add(message);
  }

  return (given, current) => {
    if (isValuesSource(given?.remote) && current.remote && !isValuesSource(current.remote)) {
      reportOnce(FOR_THE_BROWSER);
      return {};
    }
    const user = engine.attempt(() => identityOf(given?.context ?? {}));
    firstUser ??= user;
    hasSeenSecondUser ||= user !== undefined && user !== firstUser;
    if (user === undefined || !hasSeenSecondUser) return given;
    reportOnce(FOR_ONE_USER);
    return { ...given, context: undefined };
  };
}

function isValuesSource(source: RemoteSource | undefined): boolean {
  return source?.config?.kind === "remoteValues";
}
