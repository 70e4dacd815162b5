// Steps each changed file through the ways of writing it, from the tidiest to the one that alters its types least,
// until the type errors are gone.

import { append } from "../code/lists.js";
import { applyEdits, deletion, type Edit } from "./editing/edits.js";
import type { Casting } from "./rules/literals.js";
import type { NewError } from "./types/new-errors.js";

export interface Attempt {
  readonly casting: Casting;
  /** Skips the cleanups that can narrow a type or make it stricter, such as `let` to `const`. */
  readonly keepsTypes: boolean;
}

const ATTEMPTS: readonly Attempt[] = [
  { casting: "none", keepsTypes: false },
  { casting: "none", keepsTypes: true },
  { casting: "stored", keepsTypes: false },
  { casting: "all", keepsTypes: false },
  { casting: "stored", keepsTypes: true },
  { casting: "all", keepsTypes: true },
];

const UNUSED_DIRECTIVE = 2578;

interface Progress {
  readonly write: (attempt: Attempt) => string;
  readonly untried: Attempt[];
  readonly tried: Set<string>;
  text: string;
}

export class Attempts {
  readonly #files = new Map<string, Progress>();

  constructor(writers: ReadonlyMap<string, (attempt: Attempt) => string>) {
    for (const [path, write] of writers) {
      this.#files.set(path, { write, untried: [...ATTEMPTS], tried: new Set(), text: "" });
      this.#tryNext(path);
    }
  }

  texts(): Map<string, string> {
    return new Map([...this.#files].map(([path, { text }]) => [path, text]));
  }

  /** Moves the files that may have caused `errors` on to their next attempt. Returns false if none has one left. */
  advance(errors: readonly NewError[]): boolean {
    if (this.#dropUnusedDirectives(errors)) return true;
    const moved = new Set<string>();
    const move = (path: string): boolean => {
      if (!moved.has(path) && this.#tryNext(path)) moved.add(path);
      return moved.has(path);
    };
    // The file with the error is the likeliest cause, so the others wait until it has tried everything.
    for (const { path, suspects } of errors) if (!move(path)) suspects.forEach(move);
    return moved.size > 0;
  }

  #tryNext(path: string): boolean {
    const file = this.#files.get(path);
    for (let attempt = file?.untried.shift(); file && attempt; attempt = file.untried.shift()) {
      const text = file.write(attempt);
      if (file.tried.has(text)) continue;
      file.tried.add(text);
      file.text = text;
      return true;
    }
    return false;
  }

  /** Deletes each `@ts-expect-error` whose error disappeared with the removed code. */
  #dropUnusedDirectives(errors: readonly NewError[]): boolean {
    const edits = new Map<Progress, Edit[]>();
    for (const error of errors) {
      const file = this.#files.get(error.path);
      const edit = error.code === UNUSED_DIRECTIVE && withoutDirective(error);
      if (file && edit) append(edits, file, edit);
    }
    for (const [file, own] of edits) file.text = applyEdits(file.text, own);
    return edits.size > 0;
  }
}

/** Returns undefined for a directive that is the last line of a longer comment. */
function withoutDirective({ text, offset: start, length }: NewError): Edit | undefined {
  const end = start + length;
  if (!/^\/[/*]/.test(text.slice(start, end))) return undefined;
  const isJsxComment = /\n[ \t]*\{$/.test(text.slice(0, start)) && text[end] === "}";
  return deletion(text, isJsxComment ? { start: start - 1, end: end + 1 } : { start, end });
}
