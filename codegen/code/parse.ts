// Parses a source file with Babel, since loading TypeScript would take longer than many whole builds.

import { createRequire } from "node:module";
import type { ParserOptions, ParserPlugin } from "@babel/parser";
import type { Node, Program } from "@babel/types";

type Babel = typeof import("@babel/parser");

const OPTIONS: ParserOptions = {
  sourceType: "module",
  errorRecovery: true,
  attachComment: false,
  allowAwaitOutsideFunction: true,
  allowReturnOutsideFunction: true,
};
const PROPOSALS: ParserPlugin[] = [
  "decorators",
  "decoratorAutoAccessors",
  "deprecatedImportAssert",
  "deferredImportEvaluation",
];
const STARTS_A_STATEMENT = /^[^\s})\]]/gm;

export interface Parsed {
  /** After a parse error, this holds only the statements above it. */
  readonly program: Program;
  readonly parseError?: { readonly offset: number; readonly message: string };
}

export function parseScript(path: string, text: string): Parsed {
  const parse = (code: string, languages: readonly ParserPlugin[]): Program =>
    babel().parse(code, { ...OPTIONS, plugins: [...languages, ...PROPOSALS] }).program as Program;
  const [usual = [], ...others] = dialectsOf(path);
  try {
    return { program: parse(text, usual) };
  } catch (error) {
    for (const languages of others) {
      const program = tryParse(() => parse(text, languages));
      if (program) return { program };
    }
    const { pos: offset = 0, message } = error as Error & { pos?: number };
    const above = text.slice(0, [...text.slice(0, offset).matchAll(STARTS_A_STATEMENT)].at(-1)?.index ?? 0);
    return {
      program: tryParse(() => parse(above, usual)) ?? parse("", usual),
      parseError: { offset, message: message.replace(/\.? \(\d+:\d+\)$/, "") },
    };
  }
}

/** For an expression that stands at `offset` of a file which is not all script. */
export function parseExpressionAt(code: string, offset: number): Node | undefined {
  return tryParse(() => babel().parseExpression(code, { startIndex: offset }) as Node);
}

/** The languages to try, likeliest first. */
function dialectsOf(path: string): ParserPlugin[][] {
  if (/\.[cm]?ts$/.test(path)) return [["typescript"]];
  if (/\.[cm]?jsx?$/.test(path)) return [["jsx"], ["jsx", "flow"]];
  return [["typescript", "jsx"], ["typescript"]];
}

/** Loads Babel on first use, with `require`: an `import` would first scan this large CommonJS file for its exports. */
function babel(): Babel {
  return createRequire(import.meta.url)("@babel/parser") as Babel;
}

function tryParse<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
