// Defaults that the command line shows without loading the server.

import type { Target } from "../core/target.js";

export const DEFAULT_HOST = "127.0.0.1";
export const DEFAULT_PORT = 4300;
export const DEFAULT_STORE = ".featuregate/store.db";
export const DEFAULT_RATE_LIMIT = 6000;
export const DEFAULT_ENVIRONMENT = "production";
export const API = "/_api/v1";

/** The target of a caller that names none. */
export const RELEASE: Target = { channel: "release", os: undefined, conditions: [] };
