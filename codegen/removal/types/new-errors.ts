// The errors that a set of changes would bring, by each project's own tsconfig.json.

import { isTypeScript } from "../../code/file-kinds.js";
import { append } from "../../code/lists.js";
import { ts } from "../../code/typescript.cjs";
import { AffectedFiles, type Generated } from "./affected-files.js";
import type { Changes, Programs } from "./programs.js";
import type { TypeProject } from "./projects.js";

export interface CompileError {
  readonly path: string;
  /** The file's text with the changes, which `offset` and `length` are in. */
  readonly text: string;
  readonly offset: number;
  readonly length: number;
  readonly code: number;
  readonly message: string;
}

export interface NewError extends CompileError {
  /** The changed files that may have caused it. */
  readonly suspects: readonly string[];
}

interface Round {
  readonly changes: Changes;
  readonly reached: ReadonlyMap<string, readonly string[]>;
  readonly errors: readonly CompileError[];
}

export class TypeCheck {
  /** The last round of each kind, since checks with and without the feature take turns. */
  readonly #rounds = new Map<"with feature" | "without feature", Round>();
  readonly #generated: Generated;
  readonly #programs: Programs;
  readonly #affectedFiles: AffectedFiles;
  readonly #oldErrors = new Map<TypeProject, Map<string, CompileError[]>>();

  constructor(programs: Programs, generated: Generated) {
    this.#programs = programs;
    this.#generated = generated;
    this.#affectedFiles = new AffectedFiles(programs, generated);
  }

  /** JavaScript is checked for its syntax, and for its types only under `checkJs` or `@ts-check`. */
  newErrors(changes: Changes): NewError[] {
    const reached = this.#affectedFiles.from(changes);
    const manifest = this.#generated.paths.some((path) => changes.has(path))
      ? "without feature"
      : "with feature";
    const last = this.#rounds.get(manifest);
    const stale = last ? staleSince(last, changes, reached) : new Set(reached.keys());
    const groups = new Map<TypeProject, string[]>();
    for (const path of [...reached.keys()].filter((one) => stale.has(one))) {
      const isTyped = isTypeScript(path) || this.#programs.textOf(path)?.includes("@ts-check");
      for (const project of this.#programs.projects.of(path))
        if (changes.has(path) || isTyped || project.options.checkJs) append(groups, project, path);
    }
    const errors = [
      ...(last?.errors.filter(({ path }) => !stale.has(path)) ?? []),
      ...[...groups].flatMap(([project, paths]) => this.#newErrorsIn(project, paths, changes)),
    ];
    this.#rounds.set(manifest, { changes, reached, errors });
    // A file can be in several projects.
    const distinct = new Map(errors.map((error) => [[error.path, error.offset, error.code].join(), error]));
    return [...distinct.values()].map((error) => {
      const causes = new Set([error.path]);
      for (const path of causes) for (const cause of reached.get(path) ?? []) causes.add(cause);
      return { ...error, suspects: [...causes].filter((path) => changes.has(path)) };
    });
  }

  #newErrorsIn(project: TypeProject, paths: readonly string[], changes: Changes): CompileError[] {
    const partial = this.#programs.create(project, paths, changes, "types");
    const withErrors = paths.filter((path) => errorsIn(partial, path).length > 0);
    if (withErrors.length === 0) return [];
    // The partial program may lack a global that only some other file's imports declare, so errors are confirmed on the
    // whole project.
    const after = this.#programs.create(project, paths, changes, "project");
    const old = this.#oldErrors.get(project) ?? new Map<string, CompileError[]>();
    this.#oldErrors.set(project, old);
    let before: ts.Program | undefined;
    return withErrors.flatMap((path) => {
      const errors = errorsIn(after, path);
      if (errors.length > 0 && !old.has(path)) {
        before ??= this.#programs.create(project, paths, new Map(), "project");
        old.set(path, errorsIn(before, path));
      }
      return without(errors, old.get(path) ?? []);
    });
  }
}

/** The files whose text differs from that round's, and those that they affect, then or now. */
function staleSince(last: Round, changes: Changes, reached: Round["reached"]): Set<string> {
  const effects = new Map<string, string[]>();
  for (const [path, causes] of [...last.reached, ...reached])
    for (const cause of causes) append(effects, cause, path);
  const paths = [...last.changes.keys(), ...changes.keys()];
  const stale = new Set(paths.filter((path) => last.changes.get(path) !== changes.get(path)));
  for (const path of stale) for (const effect of effects.get(path) ?? []) stale.add(effect);
  return stale;
}

function errorsIn(program: ts.Program, path: string): CompileError[] {
  const file = program.getSourceFile(path);
  if (!file) return [];
  const { declaration, composite } = program.getCompilerOptions();
  return [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
    ...(declaration || composite ? program.getDeclarationDiagnostics(file) : []),
  ]
    .filter(({ category }) => category === ts.DiagnosticCategory.Error)
    .map(({ start = 0, length = 0, messageText, code }) => ({
      path,
      text: file.text,
      offset: start,
      length,
      code,
      message: typeof messageText === "string" ? messageText : messageText.messageText,
    }));
}

/**
 * The errors that are not in `old`. A message names types, which change with the manifest, so an error also matches by
 * the code that it marks.
 */
function without(errors: readonly CompileError[], old: readonly CompileError[]): CompileError[] {
  const marked = ({ text, offset, length }: CompileError): string => text.slice(offset, offset + length);
  const unmatched = new Set(old);
  const isOld = (error: CompileError, feature: (error: CompileError) => string): boolean => {
    for (const other of unmatched)
      if (other.code === error.code && feature(other) === feature(error)) return unmatched.delete(other);
    return false;
  };
  return errors
    .filter((error) => !isOld(error, ({ message }) => message))
    .filter((error) => !isOld(error, marked));
}
