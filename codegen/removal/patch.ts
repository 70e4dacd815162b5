// The bytes that a removal writes, and the patch that shows them.

import { readFileSync } from "node:fs";
import { createTwoFilesPatch, diffArrays } from "diff";
import { FileChangedError } from "../../src/files/atomic.js";
import { decodeText, encodeAs } from "../../src/files/text.js";
import type { Removal } from "../remove.js";

export interface FileChange {
  readonly path: string;
  readonly before: Buffer;
  readonly content: Buffer;
}

export function replacementsFor({ changes, outputs, isAsRead }: Removal): FileChange[] {
  return [...changes, ...outputs.map(({ path, content }) => [path, content] as const)]
    .map(([path, text]) => {
      const before = readFileSync(path);
      if (!isAsRead(path, decodeText(before).text)) throw new FileChangedError(path);
      return { path, before, content: encodeLike(before, text) };
    })
    .filter(({ before, content }) => !before.equals(content));
}

/**
 * The patch keeps the file's line endings and byte order mark, as `git apply` needs. UTF-16, which git treats as
 * binary, is shown as text.
 */
export function patchFor(shownPath: string, { before, content }: FileChange): string {
  const path = shownPath.replaceAll("\\", "/");
  const [old = "", next = ""] = [before, content].map((bytes) => {
    const { encoding, text } = decodeText(bytes);
    return encoding === "utf-8" ? bytes.toString() : text;
  });
  return createTwoFilesPatch(`a/${path}`, `b/${path}`, old, next, undefined, undefined, {
    context: 3,
  }).replace(/^=+\n/, "");
}

/** In a file that mixes line endings, each line that stays keeps its own. */
function encodeLike(before: Buffer, text: string): Buffer {
  const { encoding, text: old } = decodeText(before);
  const raw = before.toString();
  if (encoding !== "utf-8" || new Set(raw.match(/\r\n?|\n/g)).size < 2) return encodeAs(before, text);
  const linesOf = (whole: string): string[] => whole.split(/(?<=\n|\r(?!\n))/);
  const bom = raw.startsWith("\uFEFF") ? "\uFEFF" : "";
  const originals = linesOf(raw.slice(bom.length));
  let result = bom;
  let index = 0;
  for (const { added, removed, value } of diffArrays(linesOf(old), linesOf(text))) {
    const ending = /\r\n?$|\n$/.exec(originals[Math.max(index - 1, 0)] ?? "")?.[0] ?? "\n";
    if (added) result += value.join("").replaceAll("\n", ending);
    else if (!removed) result += originals.slice(index, index + value.length).join("");
    if (!added) index += value.length;
  }
  return Buffer.from(result);
}
