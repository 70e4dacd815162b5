// How commands reach a running server.

import { type Command, Option } from "commander";
import { UsageError } from "../../codegen/usage-error.js";
import { API, DEFAULT_ENVIRONMENT, DEFAULT_HOST, DEFAULT_PORT } from "../server/defaults.js";
import { withoutPassword } from "../server/stores/open.js";

const TIMEOUT_MS = 60_000;

export interface ServerFlags {
  readonly url?: string;
  readonly token?: string;
}

export interface EnvironmentFlags extends ServerFlags {
  readonly environment: string;
}

export function withServer(command: Command): Command {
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

export function withEnvironment(command: Command): Command {
  return withServer(command.addOption(environmentOption()));
}

export class ServerRefusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Tags a template so that each value in it stays one segment of the path. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  const segments = values.map((value) => {
    if (/^\.{0,2}$/.test(`${value}`))
      throw new UsageError(`${JSON.stringify(value)} cannot be part of an address`);
    return encodeURIComponent(value);
  });
  return String.raw(parts, ...segments);
}

export function statePath({ environment }: EnvironmentFlags, id: string): string {
  return path`/environments/${environment}/features/${id}`;
}

export async function call<Answer>(
  flags: ServerFlags,
  method: string,
  route: string,
  body?: unknown,
  headers?: Record<string, string>,
): Promise<Answer> {
  const text = await callForText(flags, method, route, body, headers);
  return (text ? JSON.parse(text) : undefined) as Answer;
}

export async function callForText(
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
  const shown = withoutPassword(url);
  if (!/^https?:\/\/[^@]+$/.test(url) || !URL.canParse(url))
    throw new UsageError(`--url must be like https://flags.example.com, not ${shown}`);
  if (!token) throw new UsageError("give a token: set FEATUREGATE_ADMIN_TOKEN, or pass --token");
  if (!/^[ -~]+$/.test(token)) throw new UsageError("the token holds characters that no token has");

  let response: Response;
  let text: string;
  try {
    response = await fetch(`${url}${API}${route}`, {
      method,
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers },
      body: body === undefined ? null : JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await response.text();
  } catch (error) {
    const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
    throw new Error(`cannot reach the server at ${shown}: ${cause?.message || cause?.code || message}`);
  }
  const isOurs =
    response.status === 204 || response.headers.get("content-type")?.startsWith("application/json");
  if (response.ok && isOurs) return text;
  const message = isOurs && (JSON.parse(text) as { message?: string }).message;
  throw new ServerRefusal(
    response.status,
    message || `${shown} answered ${response.status}, and not as a featuregate server does`,
  );
}
