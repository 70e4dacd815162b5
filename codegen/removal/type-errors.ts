// The type errors that a set of changes would bring, by the project's own tsconfig.json.

import { dirname } from "node:path";
import { Project, ts } from "ts-morph";
import type { Modules } from "../code/modules.js";

export interface TypeFault {
  readonly path: string;
  /** In the changed text. */
  readonly offset: number;
  readonly message: string;
  /** The code that it is about. */
  readonly text: string;
  /** A parameter that is no longer used is for a person to decide on. */
  readonly isOnlyUnused: boolean;
}

export function newTypeErrors(
  paths: readonly string[],
  changes: ReadonlyMap<string, string>,
  modules: Modules,
): TypeFault[] {
  const byOptions = new Map<ts.CompilerOptions, string[]>();
  for (const path of paths.filter((one) => /\.[cm]?tsx?$/.test(one))) {
    const options = modules.optionsFor(dirname(path));
    byOptions.set(options, [...(byOptions.get(options) ?? []), path]);
  }
  return [...byOptions].flatMap(([options, own]) => {
    const project = new Project({
      compilerOptions: { jsx: ts.JsxEmit.Preserve, ...options, noEmit: true, skipLibCheck: true },
    });
    const errors = (): TypeFault[] => own.flatMap((path) => errorsIn(project, path));
    const originals = [...changes].map(([path, text]) => {
      const original = ts.sys.readFile(path) ?? "";
      project.createSourceFile(path, text, { overwrite: true });
      return [path, original] as const;
    });
    for (const path of own) if (!changes.has(path)) project.addSourceFileAtPath(path);
    const after = errors();
    if (after.length === 0) return [];
    for (const [path, text] of originals) project.createSourceFile(path, text, { overwrite: true });
    const known = new Set(errors().map(signature));
    return after.filter((error) => !known.has(signature(error)));
  });
}

function errorsIn(project: Project, path: string): TypeFault[] {
  const file = project.getSourceFileOrThrow(path).compilerNode;
  const program = project.getProgram().compilerObject;
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start = 0, length = 0, messageText, reportsUnnecessary }) => ({
      path,
      offset: start,
      message: typeof messageText === "string" ? messageText : messageText.messageText,
      text: file.text.slice(start, start + length),
      isOnlyUnused: Boolean(reportsUnnecessary),
    }),
  );
}

/** Messages spell out types, which change with the manifest, so what is quoted in them does not count. */
function signature({ path, message, text }: TypeFault): string {
  return [path, message.replace(/'.*'/, ""), text.slice(0, 40)].join("\0");
}
