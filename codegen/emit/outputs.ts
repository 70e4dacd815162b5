// The files that a build writes.

import { declarationPathOf, formOf, isCommonJs } from "./forms.js";
import { type ImportStyle, importStyleFor } from "./import-style.js";
import { emitDeclarations, emitJavaScript, emitTypeScript, type ModuleInput } from "./module.js";

export interface Output {
  readonly path: string;
  readonly content: string;
}

export function outputsFor(path: string, compiled: Omit<ModuleInput, keyof ImportStyle>): Output[] {
  const input = { ...compiled, ...importStyleFor(path) };
  const form = formOf(path);
  if (form === "typescript") return [{ path, content: emitTypeScript(input) }];
  if (form === "json") return [{ path, content: emitJson(input) }];
  return [
    { path, content: emitJavaScript(input, isCommonJs(path)) },
    { path: declarationPathOf(path), content: emitDeclarations(input) },
  ];
}

// Member by member, because an object would put numeric ids first.
function emitJson({ features }: ModuleInput): string {
  const members = features.map(({ id, definition }) =>
    JSON.stringify({ [id]: { id, ...definition } }, null, 2).slice(2, -2),
  );
  return members.length > 0 ? `{\n${members.join(",\n")}\n}\n` : "{}\n";
}
