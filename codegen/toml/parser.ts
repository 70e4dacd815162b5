// Extends @iarna/toml to record positions, enforce limits and work around its bugs.

import TOMLParser, { type Assignment, type Frame, type Table } from "@iarna/toml/lib/toml-parser.js";
import { MAX_FEATURES, MAX_NESTING } from "../../src/core/limits.js";
import { flatten } from "../flatten.js";
import { LimitError, TOO_DEEP, TOO_MANY_FEATURES, type ValueCount } from "./limits.js";
import type { Scalar, TomlNode } from "./node.js";
import { readNumberOrDate } from "./numbers-and-dates.js";
import type { SyntaxProblem } from "./syntax-problem.js";

// The parser keeps tables in plain objects: `[constructor]` would write to the global `Object`, and numeric keys would
// lose their order. So every key that it sees has this prefix.
const KEY_PREFIX = "$";

const NEWLINE = "\n".charCodeAt(0);
const HASH = "#".charCodeAt(0);
const BRACKET_END = "]".charCodeAt(0);
const BRACE = "{".charCodeAt(0);
const BRACE_END = "}".charCodeAt(0);

/** How many characters the parser may add to a string before it is flattened. */
const FLATTEN_EVERY = 2 ** 20;

/** A value from the right of an `=` or from a list, as the parser holds it until the end. */
class LocatedValue {
  declare readonly keyAt: number;
  declare readonly start: number;
  declare readonly end: number;
  declare readonly raw: unknown;

  constructor({ keyAt, valueAt = 0 }: Frame, end: number, raw: unknown) {
    this.keyAt = keyAt ?? valueAt;
    this.start = valueAt;
    this.end = end;
    this.raw = typeof raw === "string" ? flatten(raw) : raw;
  }
}

export class GuardedParser extends TOMLParser {
  /** Where the last table header starts or, before the first one, where the text does. */
  headerAt: number;
  /** The first key in that header. */
  headerKey: string | undefined;
  /** Whether that header declares a top-level table for the second time. */
  repeatsHeader = false;
  /** Mistakes that are only warnings, since their meaning is clear and the first release accepted them. */
  readonly tolerated: SyntaxProblem[] = [];
  readonly #base: number;
  readonly #values: ValueCount;
  readonly #tableOffsets = new Map<unknown, number>();
  /** How each table was defined. One that a header only passes through is not defined yet. */
  readonly #definedBy = new Map<unknown, "header" | "dotted key">();
  #tables = 0;

  /** `base` is where the text to be parsed starts in its file. */
  constructor(base: number, values: ValueCount) {
    super();
    this.headerAt = base;
    this.#base = base;
    this.#values = values;
  }

  get offset(): number {
    return this.#base + this.ii;
  }

  /** Where the outermost value that is still being read starts. */
  get openValueAt(): number | undefined {
    return this.stack.find((frame) => frame.valueAt !== undefined)?.valueAt;
  }

  /** The top-level entries read so far, in order. */
  entries(): Map<string, TomlNode> {
    // Depth counts from an entry, so the root is one level above zero.
    return this.#toNode(this.obj, -1).value as Map<string, TomlNode>;
  }

  override nextChar(): boolean {
    if (this.ii % FLATTEN_EVERY === 0) for (const { buf } of [...this.stack, this.state]) flatten(buf);
    return super.nextChar();
  }

  override parseKeyword(): unknown {
    this.#values.add(this.offset);
    (this.stack.at(-1) as Frame).keyAt ??= this.offset;
    return super.parseKeyword();
  }

  override parseValue(): unknown {
    // A level of nesting takes two frames at most; the exact depth is checked on the finished tree.
    if (this.stack.length > 4 * MAX_NESTING) throw new LimitError(TOO_DEEP, this.offset);
    (this.stack.at(-1) as Frame).valueAt = this.offset;
    if (this.char === BRACE) this.#values.add(this.offset);
    return super.parseValue();
  }

  override recordAssignKeyword(key: string): unknown {
    // The piece before a dot names a table.
    if (this.state.resultTable) this.#values.add(this.offset);
    return super.recordAssignKeyword(KEY_PREFIX + key);
  }

  override recordAssignStatement(assignment: Assignment): unknown {
    const path = assignment.key.slice(0, -1);
    const result = super.recordAssignStatement(assignment);
    let table = this.ctx;
    let reopensHeader = false;
    for (const key of path) {
      table = table[key] as Table;
      if (this.#definedBy.get(table) === "header") reopensHeader = true;
      else this.#definedBy.set(table, "dotted key");
    }
    if (reopensHeader) {
      this.tolerated.push({
        offset: (assignment.value as LocatedValue).keyAt,
        message: "TOML does not let a dotted key add to a table that has its own header",
        help: "move this line under that header",
      });
    }
    return result;
  }

  override recordAssignValue(value: unknown): unknown {
    return super.recordAssignValue(new LocatedValue(this.state, this.offset, value));
  }

  override recordInlineListValue(value: unknown): unknown {
    const { valueAt } = this.state;
    this.#values.add(valueAt ?? this.offset);
    return super.recordInlineListValue(new LocatedValue({ valueAt } as Frame, this.offset, value));
  }

  override parseTableOrList(): unknown {
    this.headerAt = this.offset - 1;
    this.headerKey = undefined;
    return super.parseTableOrList();
  }

  override parseTableMore(key: string): unknown {
    const result = this.#enterTable(key, () => super.parseTableMore(KEY_PREFIX + key));
    if (this.char !== BRACKET_END) return result;
    if (this.#definedBy.get(this.ctx) === "dotted key") {
      this.tolerated.push({
        offset: this.headerAt,
        message: "TOML does not allow a header for a table that dotted keys have made",
        help: "move those keys under this header",
      });
    }
    this.#definedBy.set(this.ctx, "header");
    return result;
  }

  override parseListMore(key: string): unknown {
    return this.#enterTable(key, () => super.parseListMore(KEY_PREFIX + key));
  }

  override parseNumberSign(): unknown {
    return this.parseNumberOrDateTime();
  }

  override parseNumberOrDateTime(): unknown {
    const { value, length } = readNumberOrDate(this._buf as string, this.ii, this.offset, (problem) =>
      this.tolerated.push(problem),
    );
    // The parser steps on from the value's last character.
    this.ii += length - 1;
    return this.return(value);
  }

  // These three accept TOML 1.1's inline tables: over several lines, and with a trailing comma.

  override parseInlineTable(): unknown {
    return this.#skipLineEnd(() => super.parseInlineTable());
  }

  override parseInlineTableNext(): unknown {
    return this.#skipLineEnd(() => super.parseInlineTableNext());
  }

  override parseInlineTablePostComma(): unknown {
    if (this.char === BRACE_END) return this.goto(this.parseInlineTable);
    return this.#skipLineEnd(() => super.parseInlineTablePostComma());
  }

  #skipLineEnd(otherwise: () => unknown): unknown {
    if (this.char === NEWLINE) return null;
    return this.char === HASH ? this.call(this.parseComment) : otherwise();
  }

  #enterTable(key: string, enter: () => unknown): unknown {
    this.headerKey ??= key;
    const isNew = this.ctx === this.obj && !(KEY_PREFIX + key in this.obj);
    this.repeatsHeader = this.ctx === this.obj && !isNew && this.char === BRACKET_END;
    const result = enter();
    this.repeatsHeader = false;
    if (this.ctx !== this.obj && !this.#tableOffsets.has(this.ctx)) {
      this.#tableOffsets.set(this.ctx, this.headerAt + 1);
      this.#values.add(this.headerAt);
      // One more than the limit leaves room for [_settings].
      if (isNew && ++this.#tables > MAX_FEATURES + 1) throw new LimitError(TOO_MANY_FEATURES, this.headerAt);
    }
    return result;
  }

  #toNode(stored: unknown, depth: number): TomlNode {
    const raw = stored instanceof LocatedValue ? stored.raw : stored;
    const known = stored instanceof LocatedValue ? stored.keyAt : this.#tableOffsets.get(raw);
    const isContainer =
      typeof raw === "object" && (Array.isArray(raw) || Object.getPrototypeOf(raw) === Object.prototype);
    if (isContainer && depth >= MAX_NESTING)
      throw new LimitError(TOO_DEEP, known ?? this.#firstOffsetIn(raw));

    let value: TomlNode["value"];
    if (Array.isArray(raw)) value = raw.map((element) => this.#toNode(element, depth + 1));
    else if (isContainer) {
      value = new Map();
      const table = raw as Table;
      for (const key of Object.keys(table)) value.set(key.slice(1), this.#toNode(table[key], depth + 1));
    } else value = raw as Scalar;

    if (stored instanceof LocatedValue)
      return { keyAt: stored.keyAt, start: stored.start, end: stored.end, value };
    const keyAt = known ?? this.#firstOffsetIn(raw);
    return { keyAt, start: keyAt, end: keyAt, value };
  }

  /** A table that only a dotted key makes has no place of its own: take that of its first member. */
  #firstOffsetIn(table: unknown): number {
    for (let stored = table; stored; [stored] = Object.values(stored)) {
      const offset = stored instanceof LocatedValue ? stored.keyAt : this.#tableOffsets.get(stored);
      if (offset !== undefined) return offset;
    }
    return this.#base;
  }
}
