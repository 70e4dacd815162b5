// The last good ruleset, in a file, so that an app can start while its server is down.

import { isObject } from "../core/rules/faults.js";
import { type Body, type Copy, UNKNOWN_NAME } from "./copy.js";

const CACHE_FORMAT = 1;

/** Gives nothing if there is no file, or if it is for another `url`. Throws if it is damaged or newer. */
export function readCache(path: string, url: string): Copy | undefined {
  if (!isFile(path)) return undefined;
  const copy: unknown = JSON.parse(fileSystem().readFileSync(path, "utf8"));
  if (!isObject(copy) || typeof copy.cacheFormat !== "number") throw new Error("it is not a cache of rules");
  const { cacheFormat, source, name, changed, etag, body } = copy;
  if (cacheFormat !== CACHE_FORMAT)
    throw new Error(`format ${cacheFormat} needs another release of featuregate`);
  if (source !== fingerprint(url)) return undefined;
  if (typeof changed !== "number") throw new Error('"changed" is not a number');
  return { name: ifSendable(name) ?? UNKNOWN_NAME, changed, etag: ifSendable(etag), body: body as Body };
}

/** Text that is not valid in a header would make every request fail. */
function ifSendable(text: unknown): string | undefined {
  return typeof text === "string" && /^[ -~]{1,500}$/.test(text) ? text : undefined;
}

/** A reader, or a crash, sees the old copy or the new and never a part. */
export function writeCache(path: string, url: string, copy: Copy): void {
  const fs = fileSystem();
  // Renaming onto a link would replace the link.
  const destination = isFile(path) ? fs.realpathSync(path) : path;
  const temporary = `${destination}.${Math.random().toString(36).slice(2)}.tmp`;
  const text = JSON.stringify({ cacheFormat: CACHE_FORMAT, source: fingerprint(url), ...copy });
  fs.mkdirSync(process.getBuiltinModule("node:path").dirname(destination), { recursive: true });
  try {
    // A ruleset names users.
    fs.writeFileSync(temporary, text, { flush: true, mode: 0o600 });
    fs.renameSync(temporary, destination);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}

/** Throws if something else is there, such as a folder or a device. */
function isFile(path: string): boolean {
  const stats = fileSystem().statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) throw new Error("it is not a regular file");
  return !!stats;
}

/** A URL may hold a password or a signature. */
function fingerprint(url: string): string {
  return process.getBuiltinModule("node:crypto").createHash("sha256").update(url).digest("hex");
}

function fileSystem() {
  const fs = globalThis.process?.getBuiltinModule?.("node:fs");
  if (!fs) throw new Error("this platform has no files");
  return fs;
}
