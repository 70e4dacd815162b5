// The stated limits. docs/limits.md lists them for users.

export const MAX_FILE_BYTES = 32 * 1024 * 1024;
export const MAX_FEATURES = 50_000;
export const MAX_NESTING = 32;
export const MAX_IDENTITY_BYTES = 1024;
export const MAX_OVERRIDES = 100_000;
export const MAX_RULES = 200;
export const MAX_EVALUATION_BYTES = 64 * 1024;
export const MAX_FEATURES_NAMED = 1000;
