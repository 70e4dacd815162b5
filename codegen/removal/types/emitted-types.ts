// Tells whether a change shows in a file's types, by the declarations that the compiler would emit for it.

import type { ts } from "../../code/typescript.cjs";
import type { Changes, Programs } from "./programs.js";
import type { TypeProject } from "./projects.js";

const EMITTING: ts.CompilerOptions = {
  noEmit: false,
  noEmitOnError: false,
  declaration: true,
  emitDeclarationOnly: true,
  declarationMap: false,
  removeComments: true,
  stripInternal: false,
};

/** Declarations leave out the type of a private member, and cut a circular type short. */
const INCOMPLETE = /(?<![\w#])private\b|\belided\b/;

/** The files among `paths` whose emitted declarations the changes do not alter, in any project that has them. */
export function withUnchangedDeclarations(
  programs: Programs,
  paths: readonly string[],
  changes: Changes,
): Set<string> {
  const unchanged = new Set(paths);
  for (const project of new Set(paths.flatMap((path) => programs.projects.of(path)))) {
    const own = paths.filter((path) => programs.projects.of(path).includes(project));
    const [before, after] = [new Map(), changes].map((texts) =>
      emitDeclarations(programs, project, own, texts),
    );
    for (const [index, path] of own.entries())
      if (before?.[index] === undefined || before[index] !== after?.[index]) unchanged.delete(path);
  }
  return unchanged;
}

function emitDeclarations(
  programs: Programs,
  project: TypeProject,
  paths: readonly string[],
  changes: Changes,
): (string | undefined)[] {
  const program = programs.create(project, paths, changes, "types", EMITTING);
  return paths.map((path) => {
    const file = program.getSourceFile(path);
    let text = "";
    const write = (_: string, content: string): void => {
      text += content;
    };
    const isWhole = file && program.emit(file, write, undefined, true).diagnostics.length === 0;
    return isWhole && text && !INCOMPLETE.test(text) ? text : undefined;
  });
}
