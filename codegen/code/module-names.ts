// Which files a name may stand for, when it is partly computed or is a glob.

import { basename, dirname, relative, resolve, sep } from "node:path";
import picomatch from "picomatch";
import { SCRIPT } from "./file-kinds.js";

/** The literal parts of a module's name. Any text may come between two of them, so `./${x}.js` is `["./", ".js"]`. */
export type NamePattern = readonly string[];
export type PathMatcher = (path: string) => boolean;

export const RELATIVE = /^\.\.?(\/|$)/;
/** `@/`, `~/` or `$lib/`, which no package can be called. */
export const ALIAS = /^(?:@|[~$#]\w*)\//;
const SCRIPT_EXTENSIONS = [".js", ".jsx", ".mjs", ".cjs"];

export function concatenate(left: NamePattern, right: NamePattern): NamePattern {
  return [...left.slice(0, -1), `${left.at(-1)}${right[0]}`, ...right.slice(1)];
}

/** `folder` is where a relative name starts. No file matches a name that starts with a package or a computed part. */
export function matcherOfName(given: NamePattern, folder: string): PathMatcher {
  const [first = "", ...others] = withoutQuery(given);
  const isRelative = RELATIVE.test(first);
  // To a bundler, a name that starts with a slash starts at the project's root.
  const isFromRoot = first.startsWith("/") && first !== "/";
  if (!isRelative && !isFromRoot && !ALIAS.test(first)) return () => false;
  const pieces = isRelative
    ? [withSlashes(resolve(folder, first)) + (first.endsWith("/") ? "/" : ""), ...others]
    : ["", first.replace(ALIAS, "/"), ...others];
  const start = isRelative ? dirname(resolve(folder, first)) : "";
  return (file) =>
    file.startsWith(start) && namesOfFile(withSlashes(file)).some((name) => matchesPattern(name, pieces));
}

/** As Vite reads them: a file fits one of the globs, and none of those that start with `!`. */
export function matcherOfGlobs(globs: readonly string[], folder: string): PathMatcher {
  const included = globs.filter((glob) => !glob.startsWith("!")).map((glob) => matcherOfGlob(glob, folder));
  // The folder behind an alias is only a guess, so a glob with an alias is not trusted to exclude a file.
  const excluded = globs
    .filter((glob) => /^!(\.|\*\*)/.test(glob))
    .map((glob) => matcherOfGlob(glob.slice(1).replace(/^\*\*/, "./**"), folder));
  return (file) => included.some((matches) => matches(file)) && !excluded.some((matches) => matches(file));
}

/** As webpack reads a context: `filter` sees each name of a file from the context's folder, with `./` before it. */
export function matcherOfContext(
  context: NamePattern,
  filter: RegExp | undefined,
  folder: string,
): PathMatcher {
  const isInside = matcherOfName(
    concatenate(context, [context.at(-1)?.endsWith("/") ? "" : "/", ""]),
    folder,
  );
  const [only = ""] = context;
  if (!filter || context.length > 1 || !RELATIVE.test(only)) return isInside;
  const root = resolve(folder, only);
  return (file) => {
    if (!isInside(file)) return false;
    const name = `./${withSlashes(relative(root, file))}`;
    return [name, ...shortNamesOf(name)].some((one) => filter.test(one));
  };
}

/** Whether it ends in something like `.json`, whatever is computed before that. */
export function hasDataExtension(pieces: NamePattern): boolean {
  return /\.(json5?|ya?ml|toml|css|svg|md|node|wasm)$/.test(withoutQuery(pieces).at(-1) as string);
}

function matcherOfGlob(written: string, folder: string): PathMatcher {
  if (!RELATIVE.test(written)) {
    const matches = picomatch(written.replace(/^[^/]*\//, "**/"), { dot: true });
    return (file) => matches(withSlashes(file));
  }
  const { base, glob } = picomatch.scan(written.replace(/^\.\//, ""), { unescape: true });
  const root = resolve(folder, base);
  if (!glob) return (file) => file === root;
  const matches = picomatch(glob, { dot: true });
  return (file) => file.startsWith(root + sep) && matches(withSlashes(relative(root, file)));
}

function withoutQuery(pieces: NamePattern): NamePattern {
  const last = pieces.findIndex((piece) => piece.includes("?"));
  return last < 0 ? pieces : pieces.slice(0, last + 1).map((piece) => piece.replace(/\?.*/, ""));
}

/** A script may also be imported by the extension that it has once compiled. */
function namesOfFile(path: string): string[] {
  const compiled = SCRIPT.test(path)
    ? SCRIPT_EXTENSIONS.map((extension) => path.replace(SCRIPT, extension))
    : [];
  return [path, ...compiled, ...shortNamesOf(path)];
}

/** A script's path without its extension and, for an index file, the path of its folder. */
function shortNamesOf(path: string): string[] {
  const stem = path.replace(SCRIPT, "");
  return basename(stem) === "index" ? [stem, dirname(stem), `${dirname(stem)}/`] : [stem];
}

function matchesPattern(name: string, [first = "", ...others]: NamePattern): boolean {
  const last = others.pop();
  if (last === undefined) return name === first;
  if (!name.startsWith(first)) return false;
  let offset = first.length;
  for (const piece of others) {
    const found = name.indexOf(piece, offset);
    if (found < 0) return false;
    offset = found + piece.length;
  }
  return name.slice(offset).endsWith(last);
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}
