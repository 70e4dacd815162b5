// Versions such as 2.10, v3.0.0-beta.2 and 128.0a1, in the order of Semantic Versioning.

export interface Version {
  readonly numbers: readonly number[];
  /** Empty for a release. */
  readonly prerelease: readonly (number | string)[];
}

const MAX_TEXT_LENGTH = 256;
// Both cases are spelt out because the JSON Schema shares this pattern, and has no flags.
export const VERSION = /^[vV]?(\d+(?:\.\d+)*)(?:(?:-|(?=[a-zA-Z]))([a-zA-Z\d.-]+))?(?:\+[a-zA-Z\d.-]+)?$/;

export function parseVersion(text: string): Version | undefined {
  const [, numbers, prerelease] = (text.length <= MAX_TEXT_LENGTH && VERSION.exec(text)) || [];
  if (numbers === undefined) return undefined;
  return {
    numbers: numbers.split(".").map(Number),
    prerelease: prerelease?.split(".").map((part) => (/^\d+$/.test(part) ? Number(part) : part)) ?? [],
  };
}

/** Negative when `one` is earlier. Missing numbers count as 0. */
export function compareVersions(one: Version, other: Version): number {
  for (let index = 0; index < one.numbers.length || index < other.numbers.length; index++) {
    const difference = (one.numbers[index] ?? 0) - (other.numbers[index] ?? 0);
    if (difference) return difference;
  }
  const shared = Math.min(one.prerelease.length, other.prerelease.length);
  if (shared === 0) return other.prerelease.length - one.prerelease.length;
  for (let index = 0; index < shared; index++) {
    const mine = one.prerelease[index] as number | string;
    const theirs = other.prerelease[index] as number | string;
    if (typeof mine !== typeof theirs) return typeof mine === "number" ? -1 : 1;
    if (mine !== theirs) return mine < theirs ? -1 : 1;
  }
  return one.prerelease.length - other.prerelease.length;
}
