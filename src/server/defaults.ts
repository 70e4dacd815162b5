// Defaults that the command line shows without loading the server.

export const DEFAULT_HOST = "127.0.0.1";
export const DEFAULT_PORT = 4300;
export const DEFAULT_STORE = ".featuregate/store.db";
export const DEFAULT_RATE_LIMIT = 6000;
export const DEFAULT_ENVIRONMENT = "production";
export const API = "/_api/v1";
