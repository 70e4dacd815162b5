// Defaults and names that the command line uses without loading the server.

import type { Target } from "../core/target.js";

export const DEFAULT_HOST = "127.0.0.1";
export const DEFAULT_PORT = 4300;
export const DEFAULT_STORE = ".featuregate/store.db";
export const DEFAULT_RATE_LIMIT = 6000;
export const DEFAULT_ENVIRONMENT = "production";
export const API = "/_api/v1";
/** It is `down` on an answer that a node gave from memory, because it cannot read its store. */
export const STORE_HEADER = "x-featuregate-store";

/** The target of a caller that names none. */
export const RELEASE: Target = { channel: "release", os: undefined, conditions: [] };
