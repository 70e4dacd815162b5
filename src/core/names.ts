// The spelling shared by feature ids, variants, links and conditions.

export const NAME_PATTERN = "^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$";
export const NAME_RULE = 'start with a letter or digit, then use up to 127 letters, digits, "_", "." or "-"';

/** The preference that keeps the generated `anonymousId`. */
export const ANONYMOUS_ID_PREFERENCE = "featuregate.anonymousId";

export function isName(text: string): boolean {
  return new RegExp(NAME_PATTERN).test(text);
}
