// The error for a misspelt name.

/** Suggests the choice that is most like the name. */
export function unknownNameError(kind: string, given: unknown, choices: readonly string[]): TypeError {
  const name = String(given);
  const [nearest = ""] = [...choices].sort((a, b) => similarity(name, b) - similarity(name, a));
  return new TypeError(`Unknown ${kind} "${name}": did you mean "${nearest}"?`);
}

/** The share of letter pairs that two names have in common. */
function similarity(name: string, choice: string): number {
  const pairs = Array.from(choice, (_, index) => choice.slice(index, index + 2));
  const shared = pairs.filter((pair) => name.includes(pair));
  return shared.length / (choice.length + name.length);
}
