// Keys, records and edits as the JSON arrays that stores, logs and backups hold.
// Users keep those, so a change here needs a new STORE_FORMAT.

import type { Key } from "./keys.js";
import type { Edit, Value, Write } from "./records.js";

/** The kind of the record, and then the names that `encodeKey` lists for that kind. */
export type EncodedKey = readonly string[];
export type EncodedRecord = readonly [key: EncodedKey, value: Value | null];
export type EncodedEdit = readonly [key: EncodedKey, after: Value | null, before: Value | null];

/** A lasting version is stored as that of a state in no environment, which a node of the first release passes over. */
const NO_ENVIRONMENT = "";

export function encodeKey(key: Key): EncodedKey {
  switch (key.kind) {
    case "user":
    case "org":
      return [key.kind, key.environment, key.feature, key.id];
    case "rollout":
    case "killed":
    case "version":
      return [key.kind, key.environment, key.feature];
    case "lasting-version":
      return ["version", NO_ENVIRONMENT, key.digest];
    case "segment":
      return [key.kind, key.environment, key.name];
    case "environment":
    case "clock":
      return [key.kind, key.environment];
    case "feature":
      return [key.kind, key.feature];
    case "token":
      return [key.kind, key.id];
    case "unknown":
      return key.stored;
  }
}

export function decodeKey(stored: EncodedKey): Key {
  const [kind, first = "", second = "", third = ""] = stored;
  switch (kind) {
    case "user":
    case "org":
      return { kind, environment: first, feature: second, id: third };
    case "rollout":
    case "killed":
      return { kind, environment: first, feature: second };
    case "version":
      return first === NO_ENVIRONMENT
        ? { kind: "lasting-version", digest: second }
        : { kind, environment: first, feature: second };
    case "segment":
      return { kind, environment: first, name: second };
    case "environment":
    case "clock":
      return { kind, environment: first };
    case "feature":
      return { kind, feature: first };
    case "token":
      return { kind, id: first };
    default:
      return { kind: "unknown", stored };
  }
}

/** The text that a store keeps the record under. Equal keys give equal text, so it also serves as a key of a `Map`. */
export function serializeKey(key: Key): string {
  return JSON.stringify(encodeKey(key));
}

export function encodeRecord({ key, value }: Write): EncodedRecord {
  return [encodeKey(key), value];
}

export function encodeEdit({ key, before, after }: Edit): EncodedEdit {
  return [encodeKey(key), after, before];
}

export function decodeEdit([key, after, before]: EncodedEdit): Edit {
  return { key: decodeKey(key), before, after };
}
