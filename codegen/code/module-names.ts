// Which files a name may stand for, when it is partly computed or is a glob.

import { basename, dirname, relative, resolve, sep } from "node:path";
import picomatch from "picomatch";
import { SCRIPT } from "./file-kinds.js";

/** The parts of a name that are written out. Any text may stand between two of them. */
export type Pieces = readonly string[];
export type PathTest = (path: string) => boolean;

const RELATIVE = /^\.\.?(\/|$)/;
/** `@/`, `~/`, `$lib/`, or the `/` that stands for the bundler's root. */
const ALIAS = /^(@|[~$#]\w*)?\//;
const SCRIPT_ENDINGS = [".js", ".jsx", ".mjs", ".cjs"];

export function concatenate(left: Pieces, right: Pieces): Pieces {
  return [...left.slice(0, -1), `${left.at(-1)}${right[0]}`, ...right.slice(1)];
}

/** No file fits a name that starts with a package, or with something that is computed. */
export function testOfName(given: Pieces, importer: string): PathTest {
  const [first = "", ...others] = withoutQuery(given);
  const isRelative = RELATIVE.test(first);
  if (!isRelative && (first === "/" || !ALIAS.test(first))) return () => false;
  const pieces = isRelative
    ? [withSlashes(resolve(dirname(importer), first)) + (first.endsWith("/") ? "/" : ""), ...others]
    : ["", first.replace(ALIAS, "/"), ...others];
  return (file) => namesOfFile(withSlashes(file)).some((name) => fits(name, pieces));
}

/** As Vite reads them: a file fits one of the globs, and none of those that start with `!`. */
export function testOfGlobs(globs: readonly string[], importer: string): PathTest {
  const included = globs.filter((glob) => !glob.startsWith("!")).map((glob) => testOfGlob(glob, importer));
  // Where a glob behind an alias starts is a guess, so it is not trusted to take a file away.
  const excluded = globs
    .filter((glob) => /^!(\.|\*\*)/.test(glob))
    .map((glob) => testOfGlob(glob.slice(1), importer));
  return (file) => included.some((test) => test(file)) && !excluded.some((test) => test(file));
}

/** As webpack reads a context: `filter` sees the path from the folder, with `./` before it. */
export function testOfFolder(folder: Pieces, filter: RegExp | undefined, importer: string): PathTest {
  const isInside = testOfName(concatenate(folder, [folder.at(-1)?.endsWith("/") ? "" : "/", ""]), importer);
  const [only = ""] = folder;
  if (!filter || folder.length > 1 || !RELATIVE.test(only)) return isInside;
  const root = resolve(dirname(importer), only);
  return (file) => isInside(file) && filter.test(`./${withSlashes(relative(root, file))}`);
}

function testOfGlob(written: string, importer: string): PathTest {
  if (!RELATIVE.test(written)) {
    const matches = picomatch(written.replace(/^[^/]*\//, "**/"), { dot: true });
    return (file) => matches(withSlashes(file));
  }
  const { base, glob } = picomatch.scan(written.replace(/^\.\//, ""), { unescape: true });
  const root = resolve(dirname(importer), base);
  if (!glob) return (file) => file === root;
  const matches = picomatch(glob, { dot: true });
  return (file) => file.startsWith(root + sep) && matches(withSlashes(relative(root, file)));
}

function withoutQuery(pieces: Pieces): Pieces {
  const last = pieces.findIndex((piece) => piece.includes("?"));
  return last < 0 ? pieces : pieces.slice(0, last + 1).map((piece) => piece.replace(/\?.*/, ""));
}

/** A script may be named with another ending than its file has, with none, or by its folder. */
function namesOfFile(path: string): string[] {
  const stem = path.replace(SCRIPT, "");
  if (stem === path) return [path];
  const folder = basename(stem) === "index" ? [dirname(stem), `${dirname(stem)}/`] : [];
  return [path, stem, ...SCRIPT_ENDINGS.map((ending) => stem + ending), ...folder];
}

function fits(name: string, [first = "", ...others]: Pieces): boolean {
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
