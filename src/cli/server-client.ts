// How commands reach a running server.

import { type Command, Option } from "commander";
import { Findings } from "../../codegen/diagnostics/findings.js";
import { UsageError } from "../../codegen/usage-error.js";
import type { Behaviour } from "../core/definition.js";
import { MAX_FILE_BYTES } from "../core/limits.js";
import { API, DEFAULT_ENVIRONMENT, DEFAULT_HOST, DEFAULT_PORT, STORE_HEADER } from "../server/defaults.js";
import { withoutPassword } from "../server/stores/open.js";
import { note } from "./output.js";

const TIMEOUT_MS = 60_000;

let hasWarnedOfOutage = false;

export interface ServerFlags {
  readonly url?: string;
  readonly token?: string;
}

export interface EnvironmentFlags extends ServerFlags {
  readonly environment: string;
}

export function withServerFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--url <url>", `the server (default: http://${DEFAULT_HOST}:${DEFAULT_PORT})`).env(
        "FEATUREGATE_URL",
      ),
    )
    .option("--token <token>", "better given as FEATUREGATE_TOKEN or FEATUREGATE_ADMIN_TOKEN");
}

export function environmentOption(): Option {
  return new Option("-e, --environment <name>", "the environment").default(DEFAULT_ENVIRONMENT);
}

export function withEnvironmentFlags(command: Command): Command {
  return withServerFlags(command.addOption(environmentOption()));
}

export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** A template tag that encodes each value as one segment of a URL path. */
export function apiPath(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  const segments = values.map((value) => {
    if (/^\.{0,2}$/.test(`${value}`))
      throw new UsageError(`${JSON.stringify(value)} cannot be part of an address`);
    return encodeURIComponent(value);
  });
  return String.raw(parts, ...segments);
}

export function statePath({ environment }: EnvironmentFlags, id: string): string {
  return apiPath`/environments/${environment}/features/${id}`;
}

/** If the server has no such feature, the error suggests the nearest id. */
export async function fetchDefinition(flags: ServerFlags, id: string): Promise<Behaviour> {
  try {
    return await callApi<Behaviour>(flags, "GET", apiPath`/features/${id}`);
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 404)) throw error;
    const { features } = await callApi<{ features: { id: string }[] }>(flags, "GET", "/features");
    const ids = features.map((feature) => feature.id);
    const help = new Findings().didYouMean(id, ids, "if the manifest has it, run `featuregate push`");
    throw new Error(`${error.message}: ${help}`);
  }
}

/** A lock outranks everything that a server can set. */
export function warnIfLocked(id: string, { locked = false }: Behaviour): void {
  const table = typeof locked === "object" ? locked : { default: locked };
  const lockedOn = Object.entries(table).flatMap(([conditions, isLocked]) => (isLocked ? [conditions] : []));
  if (lockedOn.length === 0) return;
  const targets = table.default ? "by default" : `on ${lockedOn.join(" and on ")}`;
  note(`warning: ${id} is locked ${targets}, and keeps its default wherever it is locked`);
}

export async function callApi<Answer>(
  flags: ServerFlags,
  method: string,
  route: string,
  body?: unknown,
  headers?: Record<string, string>,
): Promise<Answer> {
  const text = await callApiForText(flags, method, route, body, headers);
  return (text ? JSON.parse(text) : undefined) as Answer;
}

/**
 * Calls a route that takes an arbitrary string, such as a user id. The string goes in the query,
 * because proxies decode, truncate or refuse some paths.
 */
export async function callApiWithName(
  flags: ServerFlags,
  method: string,
  { route, parameter, name }: { route: string; parameter: string; name: string },
  body?: unknown,
): Promise<void> {
  if (!name) throw new UsageError(`the ${parameter} cannot be empty`);
  try {
    await callApi(flags, method, `${route}?${parameter}=${encodeURIComponent(name)}`, body);
  } catch (error) {
    if (!(error instanceof ApiError && error.message.startsWith("there is no such route"))) throw error;
    // An older server takes the name only in the path. `confirm` repeats it, so that the server notices a truncated path.
    await callApi(flags, method, route + apiPath`/${name}?confirm=${name}`, body);
  }
}

export async function callApiForText(
  flags: ServerFlags,
  method: string,
  route: string,
  body?: unknown,
  headers?: Record<string, string>,
): Promise<string> {
  const { env } = process;
  const url = (flags.url || `http://${DEFAULT_HOST}:${env.FEATUREGATE_PORT || DEFAULT_PORT}`).replace(
    /\/+$/,
    "",
  );
  const token = (flags.token || env.FEATUREGATE_TOKEN || env.FEATUREGATE_ADMIN_TOKEN)?.trim();
  const safeUrl = withoutPassword(url);
  if (!/^https?:\/\/[^@?#]+$/.test(url) || !URL.canParse(url))
    throw new UsageError(`--url must be like https://flags.example.com, not ${safeUrl}`);
  if (!token) throw new UsageError("give a token: set FEATUREGATE_ADMIN_TOKEN, or pass --token");
  if (!/^[ -~]+$/.test(token)) throw new UsageError("the token holds characters that no token has");

  const payload = body === undefined ? null : JSON.stringify(body);
  // Checked here, because the server would close the connection during the upload and its error would never arrive.
  if (payload && Buffer.byteLength(payload) > MAX_FILE_BYTES)
    throw new Error("the request is over the limit of 32 MiB");

  let response: Response;
  let text: string;
  try {
    response = await fetch(`${url}${API}${route}`, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers },
      body: payload,
      // Following a redirect would turn a POST into a GET, or drop the token.
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch (error) {
    const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
    throw new Error(`cannot reach the server at ${safeUrl}: ${cause?.message || cause?.code || message}`);
  }
  warnIfStoreIsDown(response);
  const location = response.status >= 300 && response.status < 400 && response.headers.get("location");
  if (location)
    throw new Error(
      `${safeUrl} redirects to ${location.split(API)[0] || "/"}: give the final address as --url`,
    );
  const isApiResponse =
    response.status === 204 || response.headers.get("content-type")?.startsWith("application/json");
  if (response.ok && isApiResponse) return text;
  const message = isApiResponse && parseErrorMessage(text);
  throw new ApiError(
    response.status,
    message || `${safeUrl} answered ${response.status}, and not as a featuregate server does`,
  );
}

function warnIfStoreIsDown({ headers, status }: Response): void {
  // The error message of a 503 already says that the store is down.
  if (hasWarnedOfOutage || status === 503 || headers.get(STORE_HEADER) !== "down") return;
  hasWarnedOfOutage = true;
  note("warning: the server cannot read its store, so its answer may lack the latest changes");
}

function parseErrorMessage(text: string): string | undefined {
  try {
    const { message } = JSON.parse(text) as { message?: unknown };
    return typeof message === "string" ? message : undefined;
  } catch {
    return undefined;
  }
}
