// The members of @iarna/toml's parser that parser.ts builds on. package.json pins the version that has them.

declare module "@iarna/toml/lib/toml-parser.js" {
  /** One frame of the parser's state machine. */
  export interface Frame {
    buf: string;
    result: string | null;
    /** In an assignment, the pieces of its dotted key so far. */
    resultTable: unknown;
    /** The last two are ours. */
    keyAt?: number | undefined;
    valueAt?: number;
  }

  export type Table = Record<string, unknown>;

  export interface Assignment {
    /** The pieces of a dotted key. */
    key: string[];
    value: unknown;
  }

  export default class TOMLParser {
    /** The root table, and the table being filled. */
    obj: Table;
    ctx: Table;
    /** The current code point, and its offset. */
    char: number;
    ii: number;
    _buf: string | null;
    state: Frame;
    stack: Frame[];
    parse(text: string): void;
    finish(): unknown;
    nextChar(): boolean;
    call(step: () => unknown): unknown;
    goto(step: () => unknown): unknown;
    return(value: unknown): unknown;
    parseComment(): unknown;
    parseKeyword(): unknown;
    parseValue(): unknown;
    parseTableOrList(): unknown;
    parseTableMore(key: string): unknown;
    parseListMore(key: string): unknown;
    parseNumberSign(): unknown;
    parseNumberOrDateTime(): unknown;
    parseInlineTable(): unknown;
    parseInlineTableNext(): unknown;
    parseInlineTablePostComma(): unknown;
    recordAssignKeyword(key: string): unknown;
    recordAssignStatement(assignment: Assignment): unknown;
    recordAssignValue(value: unknown): unknown;
    recordInlineListValue(value: unknown): unknown;
  }
}
