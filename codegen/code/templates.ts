// Vue, Svelte, Astro, MDX and HTML files, which hold scripts among markup that can use their names.

import type { Node } from "@babel/types";
import { parseExpressionAt } from "./parse.js";

const SCRIPT_ELEMENT = /(<script\b(?:"[^"]*"|'[^']*'|[^"'>])*>)([\s\S]*?)<\/script\s*>/gi;
const HOLDS_DATA = /\btype\s*=\s*["']?(?!module|\w+\/(java|type)script)\w/i;
const ASTRO_FRONT_MATTER = /^(\s*---)([\s\S]*?)\n---/g;
const MDX_STATEMENTS = /^()((?:import|export)\s[\s\S]*?)(?=\n\n|(?![\s\S]))/gm;
const NOT_CODE = /<style\b[\s\S]*?<\/style\s*>|<!--[\s\S]*?-->/gi;
/** A name, with the members and the calls that follow it. */
const CHAIN = /(?<![\w$]|[^.]\.)([A-Za-z_$][\w$]*)(?:\??\.[\w$]+|\((?:[^()]|\([^()]*\))*\)|\[[^[\]]*\])*/g;

/** Each has the offsets of the file, with spaces in place of the other. */
export interface Template {
  readonly script: string;
  readonly markup: string;
}

export function splitTemplate(path: string, text: string): Template {
  const patterns = [
    SCRIPT_ELEMENT,
    ...(path.endsWith(".astro") ? [ASTRO_FRONT_MATTER] : []),
    ...(path.endsWith(".mdx") ? [MDX_STATEMENTS] : []),
  ];
  let [script, markup] = [blank(text), text.replace(NOT_CODE, blank)];
  for (const pattern of patterns) {
    for (const { 1: opening = "", 2: code = "", index } of text.matchAll(pattern)) {
      const start = index + opening.length;
      if (!HOLDS_DATA.test(opening)) script = overwrite(script, start, `${code};`);
      markup = overwrite(markup, start, blank(code));
    }
  }
  return { script, markup };
}

/**
 * What may be code in the markup: whatever starts with a name of the script, and any call with a string.
 * Prose can be taken for code here, which at worst adds a place to look at.
 */
export function expressionsIn(markup: string, isDeclared: (name: string) => boolean): Node[] {
  const found: Node[] = [];
  const chains = new RegExp(CHAIN);
  for (let match = chains.exec(markup); match; match = chains.exec(markup)) {
    const { 0: chain, 1: name = "", index } = match;
    const isWanted = isDeclared(name) || /\(["'`]/.test(chain);
    const whole = isWanted ? parseExpressionAt(chain, index) : undefined;
    const node = whole ?? (isDeclared(name) ? parseExpressionAt(name, index) : undefined);
    if (node) found.push(node);
    if (!whole) chains.lastIndex = index + name.length;
  }
  return found;
}

function blank(text: string): string {
  return text.replace(/[^\n]/g, " ");
}

function overwrite(text: string, start: number, part: string): string {
  return text.slice(0, start) + part + text.slice(start + part.length);
}
