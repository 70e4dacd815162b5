// What each operator of a test asks of one value. A new operator goes in OPERATORS.

import { expectArray, expectString, type Path, throwExpected } from "./faults.js";
import { isWithin, parseNetwork } from "./networks.js";
import type { Operators } from "./ruleset.js";
import { compareVersions, parseVersion, type Version } from "./versions.js";

export type Scalar = string | number | boolean | bigint;
export type Check = (value: Scalar) => boolean;

interface Operator {
  /** How a sentence says it: "country *is one of* FR, DE". */
  readonly words: string;
  compile(operand: unknown, attribute: string, path: Path): Check;
}

const CASE_INSENSITIVE = ["country", "region", "continent", "browser"];

export const OPERATORS: Readonly<Record<keyof Operators, Operator>> = {
  in: { words: "one of", compile: membership },
  notIn: {
    words: "none of",
    compile(operand, attribute, path) {
      const isListed = membership(operand, attribute, path);
      return (value) => !isListed(value);
    },
  },
  contains: {
    words: "text with",
    compile(operand, _, path) {
      const parts = expectArray(path, operand).map((part, index) =>
        expectString([...path, index], part).toLowerCase(),
      );
      return (value) => {
        const text = String(value).toLowerCase();
        for (const part of parts) if (text.includes(part)) return true;
        return false;
      };
    },
  },
  atLeast: {
    words: "at least",
    compile(operand, attribute, path) {
      const distance = distanceFrom(operand, attribute, path);
      return (value) => distance(value) >= 0;
    },
  },
  below: {
    words: "below",
    compile(operand, attribute, path) {
      const distance = distanceFrom(operand, attribute, path);
      return (value) => distance(value) < 0;
    },
  },
  within: {
    words: "within",
    compile(operand, _, path) {
      const networks = expectArray(path, operand).map(
        (text, index) =>
          (typeof text === "string" && parseNetwork(text)) ||
          throwExpected([...path, index], 'a network such as "192.0.2.0/24"', text),
      );
      return (value) => typeof value === "string" && isWithin(value, networks);
    },
  },
};

export function isScalar(value: unknown): value is Scalar {
  if (typeof value === "number") return !Number.isNaN(value);
  return typeof value === "string" || typeof value === "boolean" || typeof value === "bigint";
}

/** Compares as text, so that 42 and "42" are the same. */
function membership(operand: unknown, attribute: string, path: Path): Check {
  const texts = expectArray(path, operand).map((item, index) =>
    isScalar(item) ? String(item) : throwExpected([...path, index], "text, a number or a boolean", item),
  );
  if (!CASE_INSENSITIVE.includes(attribute)) {
    const listed = new Set(texts);
    return (value) => listed.has(String(value));
  }
  const listed = new Set([...texts, ...texts.map((text) => text.toUpperCase())]);
  return (value) => {
    const text = String(value);
    return listed.has(text) || (!isUpperCase(text) && listed.has(text.toUpperCase()));
  };
}

/** True only of text that `toUpperCase` would copy unchanged, such as a country code. */
function isUpperCase(text: string): boolean {
  for (let index = 0; index < text.length; index++) if (text.charCodeAt(index) >= 97) return false;
  return true;
}

/** Negative for a value below the bound, and NaN for one that cannot be compared with it. */
function distanceFrom(bound: unknown, attribute: string, path: Path): (value: Scalar) => number {
  const isNumber = Number.isFinite(bound);
  const version = isNumber || typeof bound === "string" ? parseVersion(String(bound)) : undefined;
  if (!isNumber && !version) throwExpected(path, 'a number, or a version such as "2.10.0"', bound);

  // An app's version is the same on most reads, and parsing it allocates.
  let lastText = "";
  let lastVersion: Version | undefined;
  return (value) => {
    if (typeof value === "boolean") return Number.NaN;
    if (isNumber && (typeof value !== "string" || (attribute !== "version" && DECIMAL.test(value)))) {
      return Number(value) - (bound as number);
    }
    if (String(value) !== lastText) {
      lastText = String(value);
      lastVersion = cachedVersion(lastText);
    }
    return version && lastVersion ? compareVersions(lastVersion, version) : Number.NaN;
  };
}

const DECIMAL = /^-?\d+(?:\.\d+)?$/;

const MAX_CACHED_VERSIONS = 10_000;
const versions = /* @__PURE__ */ new Map<string, Version>();

/** So that a long list of versions is parsed once, and not once for each rule that tests it. */
function cachedVersion(text: string): Version | undefined {
  const version = versions.get(text) ?? parseVersion(text);
  if (versions.size >= MAX_CACHED_VERSIONS) versions.clear();
  if (version) versions.set(text, version);
  return version;
}
