// Tells a generated file from one that a person wrote, even after a formatter or a merge has changed it.

import { PACKAGE_NAME_PATTERN } from "./import-style.js";
import { HEADER } from "./module.js";

/** A comment, which is captured, or what else a tool may put above the header: a directive or our own import. */
const PREAMBLE = new RegExp(
  String.raw`\s*(?:(\/\/.*|\/\*[\s\S]*?\*\/)|["']use [\w ]+["'];?|import\b[\w\s{},]*["']${PACKAGE_NAME_PATTERN}(?:/next/shared)?["'];?)`,
  "gy",
);

const JSON_FIELDS = [
  "title",
  "description",
  "descriptionLinks",
  "type",
  "bugNumbers",
  "restartRequired",
  "preference",
  "defaultValue",
  "isPublic",
  "locked",
  "overridable",
  "requires",
  "serverOnly",
];

/** Whether `text` is empty, or a build of any release wrote it, as a module, its declarations or JSON. */
export function mayOverwrite(text: string): boolean {
  return (
    text.trim() === "" || conflictSidesOf(text).every((side) => hasHeader(side) || isDefinitionsJson(side))
  );
}

/** The text as each side of a merge conflict has it. Without a conflict there is one side. */
function conflictSidesOf(text: string): string[] {
  const ours: string[] = [];
  const theirs: string[] = [];
  let receivers = [ours, theirs];
  for (const line of text.replace(/^\uFEFF/, "").split(/\r\n?|\n/)) {
    const marker = /^([<|=>])\1{6}(?: |$)/.exec(line)?.[1];
    const isInConflict = receivers.length < 2;
    if (marker === "<") receivers = [ours];
    else if (marker === "|" && isInConflict) receivers = [];
    else if (marker === "=" && isInConflict) receivers = [theirs];
    else if (marker === ">") receivers = [ours, theirs];
    else for (const side of receivers) side.push(line);
  }
  return [...new Set([ours.join("\n"), theirs.join("\n")])];
}

/**
 * The header counts only above the code. A file that quotes the header, or has a module pasted into it, is
 * someone's work.
 */
export function hasHeader(text: string): boolean {
  const comments = [...text.matchAll(PREAMBLE)].map(([, comment = ""]) => comment);
  return wordsOf(comments.join(" ")).includes(wordsOf(HEADER));
}

/** A formatter may wrap a comment, or change its style. */
function wordsOf(comments: string): string {
  return comments.replace(/[\s/*]+/g, " ").trim();
}

/** JSON has no place for a header, so it is known by the fields that every release writes for each feature. */
function isDefinitionsJson(text: string): boolean {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    return false;
  }
  return (
    isObject(parsed) &&
    Object.entries(parsed).every(
      ([id, member]) => isObject(member) && member.id === id && JSON_FIELDS.every((field) => field in member),
    )
  );
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
