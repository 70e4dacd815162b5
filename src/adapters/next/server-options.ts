// On a Next server all requests share one `FeatureGate`, and so does the Pages Router's code for the browser while
// it is rendered there. Options that were meant for one request, or for the browser, must not reach it.

import { type Context, identityOf } from "../../core/context.js";
import type { Engine } from "../../runtime/engine.js";
import type { RemoteSource } from "../../runtime/source.js";
import type { Options } from "../../runtime/types.js";
import type { NextInternals } from "./next-internals.js";

const FOR_THE_BROWSER =
  "a call of `configure` is ignored on the server, where it would remove the server's source or replace it with remoteValues: " +
  "make it in an effect or in instrumentation-client.ts";
const FOR_ONE_REQUEST =
  "`configure` was given one request's context, but all requests share it, so the server now keeps none: " +
  "give `context` to bindNext, and read through requestGates()";

/** Takes what `configure` is given and the options in force, and gives what is safe to apply. */
export type OptionsFilter = (given: Options, current: Options) => Options;

export function serverOptionsFilter(engine: Engine, next: NextInternals | undefined): OptionsFilter {
  const reported = new Set<string>();
  const users = new Set<string>();
  const contextsInRequests = new Set<string>();
  let isSetPerRequest = false;

  function reportOnce(message: string): void {
    if (!reported.has(message)) engine.report(new Error(message));
    reported.add(message);
  }

  /** A request may be the first to load a module that configures a fixed context, so one such context proves nothing. */
  function showsPerRequestUse(context: Context): boolean {
    const user = identityOf(context);
    if (user !== undefined) users.add(user);
    if (!next?.workUnit()) return users.size > 1;
    // In development, an edit changes a fixed context too.
    if (process.env.NODE_ENV !== "development") contextsInRequests.add(serialize(context));
    return user !== undefined || contextsInRequests.size > 1;
  }

  return (given, current) => {
    if (current.remote && given && "remote" in given && isForTheBrowser(given.remote, current.remote)) {
      reportOnce(FOR_THE_BROWSER);
      return {};
    }
    const context = given?.context;
    if (!context) return given;
    isSetPerRequest ||= engine.attempt(() => showsPerRequestUse(context)) ?? false;
    if (!isSetPerRequest) return given;
    reportOnce(FOR_ONE_REQUEST);
    return { ...given, context: undefined };
  };
}

/** A server may use remoteValues too, and configure the same address again at a hot reload. */
function isForTheBrowser(given: RemoteSource | undefined, current: RemoteSource): boolean {
  return !given || (valuesUrlOf(given) !== undefined && valuesUrlOf(given) !== valuesUrlOf(current));
}

function valuesUrlOf({ config }: RemoteSource): string | undefined {
  return config?.kind === "remoteValues" ? String((config.options as { url?: unknown }).url) : undefined;
}

function serialize(context: Context): string {
  return JSON.stringify(context, (_, value) => (typeof value === "bigint" ? `${value}` : value));
}
