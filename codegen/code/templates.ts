// Vue, Svelte, Astro, MDX and HTML files, which hold scripts among markup that can use their names.

import type { Node } from "@babel/types";
import { parseExpressionAt } from "./parse.js";

const SCRIPT_ELEMENT = /(<script\b(?:"[^"]*"|'[^']*'|[^"'>])*>)([\s\S]*?)<\/script\s*>/gi;
const HOLDS_DATA = /\btype\s*=\s*["']?[\w/+-]*(json|importmap|template|html|speculationrules)/i;
const ASTRO_FRONT_MATTER = /^(\s*---)([\s\S]*?)\n---/g;
const MDX_STATEMENTS = /^()((?:import|export)\s[\s\S]*?)(?=\n\n|(?![\s\S]))/gm;
const STYLE_OR_COMMENT = /<style\b[\s\S]*?<\/style\s*>|<!--[\s\S]*?-->/gi;
/** A component's name, in HTML or before its attributes in Pug. */
const COMPONENT = /(?<=<)[A-Z][\w.]*|(?<=\s)[A-Z][\w.]*(?=\([\s\w:@-]+=)/;
const DIRECTIVE_OR_EVENT = /(?<=[\s(,](?:v-|x-|[:@#]|on)[^\s=<>"']*\s*=\s*)(?:"[^"]*"|'[^']*')/;
const BINDING_IN_STYLE = /(?<=\bv-bind\()[^)]*/;
/** The parts of markup that are code although they are outside braces. */
const CODE_IN_MARKUP = new RegExp(
  [COMPONENT, DIRECTIVE_OR_EVENT, BINDING_IN_STYLE].map(({ source }) => source).join("|"),
  "g",
);
/** A name, with the members and the calls that follow it. */
const CHAIN = /(?<![\w$]|[^.]\.)([A-Za-z_$][\w$]*)(?:\??\.[\w$]+|\((?:[^()]|\([^()]*\))*\)|\[[^[\]]*\])*/g;

/** Both texts keep the file's offsets: each has spaces where the other has its content. */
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
  let script = blank(text);
  let markup = text;
  for (const pattern of patterns) {
    for (const { 1: opening = "", 2: code = "", index } of text.matchAll(pattern)) {
      const start = index + opening.length;
      if (!HOLDS_DATA.test(opening)) script = overwrite(script, start, `${code};`);
      markup = overwrite(markup, start, blank(code));
    }
  }
  return { script, markup: codeIn(markup) };
}

/** Each name in the code of the markup, with the members and calls that follow it. */
export function expressionsIn(markup: string): Node[] {
  const found: Node[] = [];
  const chains = new RegExp(CHAIN);
  for (let match = chains.exec(markup); match; match = chains.exec(markup)) {
    const { 0: chain, 1: name = "", index } = match;
    const whole = parseExpressionAt(chain, index);
    const node = whole ?? parseExpressionAt(name, index);
    if (node) found.push(node);
    if (!whole) chains.lastIndex = index + name.length;
  }
  return found;
}

/** The markup with spaces in place of prose, styles and plain attributes. */
function codeIn(markup: string): string {
  let depth = 0;
  const braced = markup.replace(STYLE_OR_COMMENT, blank).replace(/[{}]|[^{}]+/g, (part) => {
    if (part === "{") depth++;
    else if (part === "}") depth = Math.max(depth - 1, 0);
    return depth > 0 || part === "}" ? part : blank(part);
  });
  const code = braced.split("");
  for (const { 0: part, index } of markup.matchAll(CODE_IN_MARKUP))
    for (let at = 0; at < part.length; at++) code[index + at] = part.charAt(at);
  return code.join("");
}

function blank(text: string): string {
  return text.replace(/[^\n]/g, " ");
}

function overwrite(text: string, start: number, part: string): string {
  return text.slice(0, start) + part + text.slice(start + part.length);
}
