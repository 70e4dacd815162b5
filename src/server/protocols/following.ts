// What the routes of `remoteRules` and `remoteValues` share.

import { API } from "../defaults.js";
import { event } from "../http/streams.js";
import type { Environment } from "../service/environment.js";

export const ENVIRONMENT_PATH = `${API}/environments/:env`;
export const CHANGED_HEADER = "x-featuregate-changed";

export interface InEnvironment {
  Params: { env: string };
}

export function wholeEvent({ clock }: Environment, body: string, etag: string): string {
  return event(`{"changed":${clock.changed},"etag":${JSON.stringify(etag)},"body":${body}}`);
}

export function patchEvent({ clock }: Environment, body: string, etag?: string): string {
  return event(
    `{"changed":${clock.changed},${etag ? `"etag":${JSON.stringify(etag)},` : ""}"patch":true,"body":${body}}`,
  );
}
