// Takes a feature out of a manifest's text, and leaves every other line as it is.

import type { Feature } from "../manifest/feature.js";
import { childrenOf, descend, type TomlNode } from "../toml/node.js";
import {
  applyEdits,
  deletion,
  deletionFromList,
  type Edit,
  lineEnd,
  lineStart,
  type Range,
} from "./editing/edits.js";

const ONLY_COMMENTS = /^(\s*(#.*)?\n)*$/;
const COMMENTS_ABOVE = /(?<=\n)(?:[ \t]*#(?!:schema).*\n)+$/;

/** `features` are those that `text` declares. */
export function withoutFeature(text: string, features: readonly Feature[], id: string): string {
  return applyEdits(
    text,
    features.flatMap(({ id: own, entry: { node }, definition }) => {
      if (own === id) return entryEdits(text, node);
      return definition.requires.includes(id) ? requiresEdit(text, descend(node, ["requires"]), id) : [];
    }),
  );
}

/** A TOML table may be written in several places, so each run of its lines is deleted, with the comment above it. */
function entryEdits(text: string, entry: TomlNode): Edit[] {
  const runs: Range[] = [];
  for (const { start, end } of linesOf(text, entry).sort((a, b) => a.start - b.start)) {
    const last = runs.at(-1);
    if (last && ONLY_COMMENTS.test(text.slice(last.end + 1, start)))
      runs[runs.length - 1] = { start: last.start, end: Math.max(end, last.end) };
    else runs.push({ start, end });
  }
  return runs.map(({ start, end }) => {
    const heading = COMMENTS_ABOVE.exec(text.slice(0, start));
    // Comments that run on from the top of the file are about the file.
    const isOwn = heading && !/^(#.*\n)+$/.test(text.slice(0, heading.index));
    return deletion(text, { start: isOwn ? heading.index : start, end });
  });
}

function linesOf(text: string, node: TomlNode): Range[] {
  const own = { start: lineStart(text, node.keyAt), end: lineEnd(text, Math.max(node.keyAt, node.end - 1)) };
  return [own, ...[...childrenOf(node)].flatMap(([, child]) => linesOf(text, child))];
}

function requiresEdit(text: string, list: TomlNode, id: string): Edit {
  const items = list.value as TomlNode[];
  const index = items.findIndex(({ value }) => value === id);
  const rest = text.slice(list.end, lineEnd(text, list.end));
  const hasOwnLine = !text.slice(lineStart(text, list.keyAt), list.keyAt).includes("=");
  if (items.length > 1 || !hasOwnLine) return deletionFromList(text, items, index);
  return deletion(text, { start: lineStart(text, list.keyAt), end: list.end + rest.length });
}
