// The admin API, as any other client sees it.

import type { Rule, When } from "../../core/rules/ruleset.js";
import { API } from "../defaults.js";
import type { StoredFeature } from "../service/records.js";
import { Cell } from "./cell.js";

export interface Status {
  readonly name: string;
  readonly revision: number;
  readonly store: "up" | "down";
  readonly warnings: readonly string[];
}

export interface Feature extends StoredFeature {
  readonly id: string;
}

export interface StateSummary {
  readonly killed: boolean;
  readonly rules: readonly Rule[];
  readonly userCount: number;
  readonly orgCount: number;
}

export type Segments = ReadonlyMap<string, When>;

export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export const session = new Cell<Status | "loading" | "signed-out" | ApiError>("loading");
export const isOffline = new Cell(false);
/** Rises whenever the server's data may have changed. */
export const generation = new Cell(0);

/** Tags a template so that each value in it stays one segment of the path. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function statePath(environment: string, id: string): string {
  return path`/environments/${environment}/features/${id}`;
}

type HeaderValues = Record<string, string>;

export async function request<Answer>(
  method: string,
  route: string,
  body?: unknown,
  headers?: HeaderValues,
): Promise<Answer> {
  return (await exchange<Answer>(method, route, body, headers)).answer;
}

/** Something that can be edited, with the header that saves it only if it is still the same. Nothing if it is gone. */
export async function loadVersioned<Answer>(
  route: string,
): Promise<{ value: Answer; ifUnchanged: HeaderValues } | undefined> {
  try {
    const { answer, etag } = await exchange<Answer>("GET", route);
    // Some proxies remove the ETag of what they compress.
    return { value: answer, ifUnchanged: etag ? { "if-match": etag } : {} };
  } catch (error) {
    if ((error as ApiError).status === 404) return undefined;
    throw error;
  }
}

async function exchange<Answer>(
  method: string,
  route: string,
  body?: unknown,
  headers?: HeaderValues,
): Promise<{ answer: Answer; etag: string | null }> {
  // Relative, so that the dashboard works under whatever prefix a proxy adds.
  const response = await fetch(`..${API}${route}`, {
    method,
    headers: { "content-type": "application/json", ...headers },
    body: body === undefined ? null : JSON.stringify(body),
    signal: AbortSignal.timeout(60_000),
  }).catch(() => {
    throw new ApiError(0, "The server cannot be reached.");
  });
  const answer: unknown = await response.json().catch(() => undefined);
  if (response.ok && (answer !== undefined || response.status === 204))
    return { answer: answer as Answer, etag: response.headers.get("etag") };
  if (response.status === 401) session.set("signed-out");
  const message = (answer as { message?: string } | undefined)?.message;
  throw new ApiError(response.status, message ?? `The server answered with status ${response.status}.`);
}

/** A request after which every screen loads its data again. */
export async function write<Answer>(
  method: string,
  route: string,
  body?: unknown,
  headers?: HeaderValues,
): Promise<Answer> {
  try {
    return await request<Answer>(method, route, body, headers);
  } finally {
    generation.set(generation.value + 1);
  }
}

export async function refreshStatus(): Promise<void> {
  const before = session.value;
  const wasIn = typeof before === "object" && !(before instanceof ApiError);
  try {
    const status = await request<Status>("GET", "/status");
    if (wasIn && (isOffline.value || status.revision !== before.revision))
      generation.set(generation.value + 1);
    if (JSON.stringify(status) !== JSON.stringify(before)) session.set(status);
    isOffline.set(false);
  } catch (error) {
    if ((error as ApiError).status === 401) return;
    if (wasIn) isOffline.set(true);
    else session.set(error as ApiError);
  }
}

export async function loadEnvironments(): Promise<string[]> {
  const { environments } = await request<{ environments: { name: string }[] }>("GET", "/environments");
  return environments.map(({ name }) => name);
}

export async function loadFeatures(): Promise<Map<string, Feature>> {
  const { features } = await request<{ features: Feature[] }>("GET", "/features");
  return new Map(features.map((feature) => [feature.id, feature]));
}

export async function loadSummaries(environment: string): Promise<Map<string, StateSummary>> {
  const route = path`/environments/${environment}/features`;
  return new Map(Object.entries((await request<{ features: object }>("GET", route)).features));
}

export async function loadSegments(environment: string): Promise<Segments> {
  const route = path`/environments/${environment}/segments`;
  return new Map(Object.entries((await request<{ segments: object }>("GET", route)).segments));
}

/** The header that adds something only if no one else has. */
export const IF_NEW = { "if-none-match": "*" };
