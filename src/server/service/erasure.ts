// Takes one person's id out of a record, and finds where it is still mentioned.

import type { Json } from "../../core/definition.js";
import { isObject } from "../../core/rules/faults.js";
import { operatorsOf, type When } from "../../core/rules/ruleset.js";
import { isOverride, type Key } from "./keys.js";
import type { Rollout, Token, Value } from "./records.js";

const IDENTITY_ATTRIBUTES = ["userId", "anonymousId"];
/** Attributes whose values many people share. */
const SHARED_ATTRIBUTES = ["country", "region", "continent", "browser", "os", "channel", "version", "groups"];
const ERASED = "[erased]";

export class Erasure {
  readonly #id: string;
  readonly #isEverywhere: boolean;
  /**
   * Whether to erase the id from orgs, notes and an app's own attributes too, where a number such as 42 may
   * mean anything.
   */
  readonly #isUnambiguous: boolean;
  readonly #inJson: RegExp;
  /** The id in any case, unless a letter or digit adjoins it: `ann` is in `user_Ann`, and not in `joanna`. */
  readonly #mention: RegExp;
  /** What is replaced in notes. Without `everywhere`, `ann-2` and `ann@example.com` are not taken for `ann`. */
  readonly #word: RegExp;

  constructor(id: string, isEverywhere: boolean) {
    this.#id = id;
    this.#isEverywhere = isEverywhere;
    this.#isUnambiguous = isEverywhere || !/^-?\d+(\.\d+)?$/.test(id);
    this.#inJson = new RegExp(escapeRegExp(JSON.stringify(id).slice(1, -1)), "i");
    this.#mention = new RegExp(`(?<![a-z\\d])${escapeRegExp(id)}(?![a-z\\d])`, "gi");
    const letter = "[\\p{L}\\p{N}_-]";
    this.#word = isEverywhere
      ? this.#mention
      : new RegExp(`(?<!${letter}[.@]?)${escapeRegExp(id)}(?![.@]?${letter})`, "gu");
  }

  /** A quick test of JSON text, which is false only if the id is surely not in it. */
  mayBeIn(text: string): boolean {
    return this.#inJson.test(text);
  }

  /** Gives the value without the id, or `null` if the record is the person's own override. */
  without(key: Key, value: Value | null): Value | null {
    if (!value) return null;
    if (isOverride(key))
      return key.id === this.#id && (key.kind === "user" || this.#isUnambiguous) ? null : value;
    if (key.kind === "segment") return this.#testsWithout(value as When);
    if (key.kind !== "rollout") return value;
    const { rules, data } = value as Rollout;
    return {
      ...(value as Rollout),
      ...(rules && {
        rules: rules.map((rule) => (rule.when ? { ...rule, when: this.#testsWithout(rule.when) } : rule)),
      }),
      ...(data !== undefined && this.#isUnambiguous && { data: this.#notesWithout(data) }),
    };
  }

  isMentionedIn(key: Key, value: Value | null): boolean {
    if (!value) return false;
    if (isOverride(key)) return key.id === this.#id;
    if (key.kind === "token") return this.isIn((value as Token).name);
    if (key.kind === "segment") return this.isIn([key.name, listsIn(value as When)]);
    if (key.kind !== "rollout") return this.isIn([key.feature ?? key.environment, value]);
    const { rules = [], salt, data } = value as Rollout;
    return this.isIn([salt, data, rules.map(({ when = {} }) => listsIn(when))]);
  }

  /** Whether it is mentioned in any text, key or number in the value. */
  isIn(value: unknown): boolean {
    if (typeof value === "number") return `${value}` === this.#id;
    if (typeof value === "string") return value.search(this.#mention) >= 0;
    if (Array.isArray(value)) return value.some((item) => this.isIn(item));
    return isObject(value) && this.isIn(Object.entries(value));
  }

  #isPersonal(attribute: string): boolean {
    if (SHARED_ATTRIBUTES.includes(attribute)) return this.#isEverywhere;
    return this.#isUnambiguous || IDENTITY_ATTRIBUTES.includes(attribute);
  }

  /** A list that becomes empty stays, since without it its rule would hold for everyone. */
  #testsWithout(when: When): When {
    const without = (operand: unknown, operator?: string): unknown => {
      const isId = (item: unknown): boolean =>
        operator === "contains" ? `${item}`.toLowerCase() === this.#id.toLowerCase() : `${item}` === this.#id;
      if (Array.isArray(operand)) return operand.filter((item) => !isId(item));
      if (!isObject(operand)) return operand;
      return Object.fromEntries(Object.entries(operand).map(([name, list]) => [name, without(list, name)]));
    };
    const tests = Object.entries(when).map(([name, test]) => [
      name,
      this.#isPersonal(name) ? without(test) : test,
    ]);
    return Object.fromEntries(tests);
  }

  #notesWithout(notes: Json): Json {
    if (typeof notes === "string") return notes.replace(this.#word, ERASED);
    if (Array.isArray(notes)) return notes.map((item) => this.#notesWithout(item));
    if (!isObject(notes)) return typeof notes === "number" && this.isIn(notes) ? ERASED : notes;
    const entries = Object.entries(notes as Record<string, Json>);
    return Object.fromEntries(
      entries.map(([key, item]) => [this.#notesWithout(key), this.#notesWithout(item)]),
    );
  }
}

function listsIn(when: When): unknown[] {
  return Object.values(when).flatMap((test) => Object.values(operatorsOf(test)).filter(Array.isArray));
}

function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}
