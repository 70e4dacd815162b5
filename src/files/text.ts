// Reads text as editors really save it: any Unicode encoding, any line ending.

import { readFileSync, statSync } from "node:fs";
import { MAX_FILE_BYTES } from "../core/limits.js";

export interface DecodedText {
  /** Without a byte-order mark, and with "\n" for every line ending. */
  readonly text: string;
  readonly encoding: "utf-8" | "utf-16le" | "utf-16be";
  /** Where in `text` the first undecodable bytes stand, if there are any. */
  readonly invalidAt: number | undefined;
}

export class FileTooLargeError extends Error {}

/** Refuses what is not a file or is past the limit, before reading any of it. */
export function readBytes(path: string, limit = MAX_FILE_BYTES): Buffer {
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? "it is a folder" : "it is not a regular file");
  if (stats.size > limit) throw new FileTooLargeError(`it is over the limit of ${limit / 2 ** 20} MiB`);
  return readFileSync(path);
}

export function decodeText(bytes: Buffer): DecodedText {
  const encoding = detectEncoding(bytes);
  const raw = new TextDecoder(encoding).decode(bytes);
  const invalidAt = raw.includes("\uFFFD") ? firstInvalid(bytes, raw, encoding) : undefined;
  return {
    text: withUnixNewlines(raw),
    encoding,
    invalidAt: invalidAt === undefined ? undefined : withUnixNewlines(raw.slice(0, invalidAt)).length,
  };
}

/** A file's text. An error names the file and the cause. */
export function readText(path: string, limit?: number): string {
  try {
    return strictText(readBytes(path, limit));
  } catch (error) {
    throw new Error(`cannot read ${path}: ${describeFileError(error)}`, { cause: error });
  }
}

export function strictText(bytes: Buffer): string {
  const { text, invalidAt } = decodeText(bytes);
  if (invalidAt !== undefined) throw new Error(`it is not UTF-8 at ${lineAndColumn(text, invalidAt)}`);
  return text;
}

export function lineAndColumn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${(lines.at(-1) as string).length + 1}`;
}

/** The bytes of `text` in the encoding and line endings of an existing file, for appending to it. */
export function encodeLike(existing: Buffer, text: string): Buffer {
  const encoding = detectEncoding(existing);
  const newline = /\r\n?/.exec(new TextDecoder(encoding).decode(existing))?.[0] ?? "\n";
  return encode(text.replaceAll("\n", newline), encoding);
}

/** Like `encodeLike`, and with the file's byte-order mark if it has one, for replacing the file. */
export function encodeAs(existing: Buffer, text: string): Buffer {
  const hasBom = new TextDecoder(detectEncoding(existing), { ignoreBOM: true })
    .decode(existing.subarray(0, 4))
    .startsWith("\uFEFF");
  return encodeLike(existing, hasBom ? `\uFEFF${text}` : text);
}

/** Why a file operation failed, in words that need no error code. */
export function describeFileError(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "ENOENT") return "there is no such file";
  if (code === "EACCES" || code === "EPERM") return "permission is denied";
  if (code === "EISDIR") return "it is a folder";
  if (code === "ENOTDIR" || code === "EEXIST") return "a part of its path is a file, not a folder";
  return message;
}

function withUnixNewlines(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

function detectEncoding(bytes: Buffer): DecodedText["encoding"] {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, UTF-16 shows in the zero byte of its first ASCII character.
  const zero = bytes.subarray(0, 4).indexOf(0);
  if (zero < 0) return "utf-8";
  return zero % 2 ? "utf-16le" : "utf-16be";
}

function encode(text: string, encoding: DecodedText["encoding"]): Buffer {
  if (encoding === "utf-8") return Buffer.from(text);
  const bytes = Buffer.from(text, "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

/** Tells a replacement character that the decoder made from one that the file really holds. */
function firstInvalid(bytes: Buffer, text: string, encoding: DecodedText["encoding"]): number | undefined {
  const bom = encode("\uFEFF", encoding);
  const replacement = encode("\uFFFD", encoding);
  let byteOffset = bytes.subarray(0, bom.length).equals(bom) ? bom.length : 0;
  let done = 0;
  for (let index = text.indexOf("\uFFFD"); index >= 0; index = text.indexOf("\uFFFD", index + 1)) {
    byteOffset += encode(text.slice(done, index), encoding).length;
    done = index;
    if (!bytes.subarray(byteOffset, byteOffset + replacement.length).equals(replacement)) return index;
  }
  return undefined;
}
