// Which ids an expression can give, by its type. TypeScript is asked only where the syntax cannot tell.

import { dirname } from "node:path";
import { isScript, isTypeScript } from "./file-kinds.js";
import { append } from "./lists.js";
import type { Spot } from "./module.js";
import { withoutCasts } from "./nodes.js";
import type { TsConfigs } from "./tsconfigs.js";
import { Project, ts } from "./typescript.cjs";
import { findTypeScriptNode } from "./typescript-node.js";

/** Maps each expression whose type is a union of string literals to those strings. A cast around it is ignored. */
export function stringLiteralTypes(spots: readonly Spot[], configs: TsConfigs): Map<Spot, string[]> {
  const groups = new Map<ts.CompilerOptions, Spot[]>();
  for (const spot of spots) {
    const options = configs.optionsFor(dirname(spot.module.path));
    // Unchecked JavaScript is free to break the types that are inferred for it.
    if (!isTypeScript(spot.module.path) && !(options.checkJs && isScript(spot.module.path))) continue;
    append(groups, options, spot);
  }
  const found = new Map<Spot, string[]>();
  for (const [options, own] of groups) {
    const program = createProgram(new Map(own.map(({ module }) => [module.path, module.text])), options);
    for (const spot of own) {
      const file = program.getSourceFile(spot.module.path);
      const node = file && findTypeScriptNode(file, withoutCasts(spot.node), ts.isExpression);
      const strings = node && stringLiteralsOf(program.getTypeChecker(), node);
      if (strings) found.set(spot, strings);
    }
  }
  return found;
}

function stringLiteralsOf(checker: ts.TypeChecker, node: ts.Expression): string[] | undefined {
  // The declared type, since what TypeScript infers from an earlier assignment may no longer hold.
  const symbol = checker.getSymbolAtLocation(node);
  const type = symbol ? checker.getTypeOfSymbol(symbol) : checker.getTypeAtLocation(node);
  const widest = checker.getBaseConstraintOfType(type) ?? type;
  const members = widest.isUnion() ? widest.types : [widest];
  return members.every((member) => member.isStringLiteral()) ? members.map(({ value }) => value) : undefined;
}

/** `texts` are the ones that were analysed, so that offsets agree. */
function createProgram(texts: ReadonlyMap<string, string>, options: ts.CompilerOptions): ts.Program {
  const project = new Project({ compilerOptions: { ...options, allowJs: true, types: [] } });
  for (const [path, text] of texts) project.createSourceFile(path, text, { overwrite: true });
  return project.getProgram().compilerObject;
}
