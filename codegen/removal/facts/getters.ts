// Finds getters in source text, since reading a property that has one runs code.
import type { ts } from "../../code/typescript.cjs";

/** The names of the getters that the project declares. */
export function getterNamesIn(texts: Iterable<string>): Set<string> {
  return new Set(
    [...texts].flatMap((text) =>
      [...text.matchAll(/\bget\s+["']?([#\p{ID_Continue}$-]+)["']?\s*\(/gu)].map(
        ([, name]) => name as string,
      ),
    ),
  );
}

/** Whether any property in the file may be a getter, whatever its name. */
export function mayHideGetters({ text }: ts.SourceFile): boolean {
  return /\bProxy\b|\bdefinePropert|\bget\s+\[/.test(text);
}
