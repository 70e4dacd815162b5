/**
 * The error for a name that is not among `choices`. It suggests the one with the greatest share of
 * letter pairs in common, which takes half the code of an edit distance in every app's bundle.
 */
export function unknown(what: string, given: unknown, choices: readonly string[]): TypeError {
  const name = `${given}`;
  const likeness = (choice: string): number =>
    [...choice].filter((_, index) => name.includes(choice.slice(index, index + 2))).length /
    (choice.length + name.length);
  const [nearest = ""] = [...choices].sort((a, b) => likeness(b) - likeness(a));
  return TypeError(`Unknown ${what} "${name}": did you mean "${nearest}"?`);
}
