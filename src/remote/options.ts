// The options that both sources take.

import { isUsableProxy } from "#transport";
import { isFunction, isString, type OptionValidators, validOptions } from "../runtime/options.js";
import type { SourceHost } from "../runtime/source.js";
import type { Route } from "./transport.js";

export interface SourceOptions extends Route {
  /** The default is `production`. */
  readonly environment?: string | undefined;
  /** How old a copy may be before `ready()` asks the server, in milliseconds. The default is 5,000. */
  readonly maxAge?: number | undefined;
  /** How long `ready()` waits, and a request may stay silent, in milliseconds. The default is 5,000. */
  readonly timeout?: number | undefined;
  /** The longest time between polls when there is no stream, in milliseconds. The default is 30,000. */
  readonly pollInterval?: number | undefined;
  /** Sent with every request, as for a gateway that wants a key. */
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

/** Each source declares `token` for itself, since they take tokens of different kinds. */
export interface OptionsWithToken extends SourceOptions {
  readonly token?: string | undefined;
}

/** A timer that is set for 2^31 milliseconds or more fires at once. */
export const isDuration = (value: number): boolean => Number.isFinite(value) && value > 0 && value < 2 ** 31;

/**
 * Reports each invalid option, which then takes its default. `extraValidators` check those that only this
 * source has.
 */
export function sourceOptions<Options extends OptionsWithToken>(
  engine: SourceHost,
  given: Options,
  extraValidators: OptionValidators<Options>,
): Options {
  const validators: OptionValidators<OptionsWithToken> = {
    token: isString,
    environment: isString,
    maxAge: (value) => value === 0 || isDuration(value),
    timeout: isDuration,
    pollInterval: isDuration,
    // `Headers` throws on what cannot be sent. A list or a `Headers` would not spread into a request.
    headers: (headers) =>
      new Headers(headers) && !(Symbol.iterator in headers) && Object.values(headers).every(isString),
    fetch: isFunction,
    proxy: (proxy) => isUsableProxy(proxy, given),
    ...extraValidators,
  };
  return validOptions(given, validators as OptionValidators<Options>, engine.report);
}

export function environmentUrl(url: string, environment = "production"): string {
  return `${String(url).replace(/\/+$/, "")}/_api/v1/environments/${encodeURIComponent(environment)}`;
}
