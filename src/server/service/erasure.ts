// Takes one person's id out of a record, and finds where it is still mentioned.

import type { Json } from "../../core/definition.js";
import { isTable } from "../../core/rules/faults.js";
import { operatorsOf, type When } from "../../core/rules/ruleset.js";
import type { Key, Rollout, Value } from "./records.js";

const IDENTITIES = ["userId", "anonymousId"];
/** Attributes whose values many people share. */
const SHARED = ["country", "region", "continent", "browser", "os", "channel", "version", "groups"];
const ERASED = "[erased]";

export class Erasure {
  readonly #id: string;
  readonly #isEverywhere: boolean;
  /** The number 42 may as well be an org or a count of seats, and removing it would change other people's values. */
  readonly #isNumber: boolean;
  /** The id as a whole word: `ann` is not in `joanna`, `ann-2` or `ann@example.com`. */
  readonly #word: RegExp;

  constructor(id: string, isEverywhere: boolean) {
    this.#id = id;
    this.#isEverywhere = isEverywhere;
    this.#isNumber = /^-?\d+(\.\d+)?$/.test(id);
    const [letter, literal] = ["[\\p{L}\\p{N}_-]", id.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")];
    this.#word = new RegExp(`(?<!${letter}[.@]?)${literal}(?![.@]?${letter})`, "gu");
  }

  /** A quick test of JSON text, which is false only if the id is surely not in it. */
  mayBeIn(text: string): boolean {
    return text.includes(JSON.stringify(this.#id).slice(1, -1));
  }

  /** `null` if the record is the person's own. */
  without(key: Key, value: Value | null): Value | null {
    if (!value) return null;
    if (key.length === 4)
      return key[3] === this.#id && (key[0] === "user" || this.#isPersonal("orgs")) ? null : value;
    if (key[0] === "segment") return this.#testsWithout(value as When);
    if (key[0] !== "rollout") return value;
    const { rules, data } = value as Rollout;
    return {
      ...(value as Rollout),
      ...(rules && {
        rules: rules.map((rule) => (rule.when ? { ...rule, when: this.#testsWithout(rule.when) } : rule)),
      }),
      ...(data !== undefined && this.#isPersonal("data") && { data: this.#notesWithout(data) }),
    };
  }

  isMentionedIn(key: Key, value: Value | null): boolean {
    if (!value) return false;
    if (key.length === 4) return key[3] === this.#id;
    if (key[0] === "segment") return this.isIn([this.#isNumber || key[2], listsIn(value as When)]);
    if (key[0] !== "rollout") return !this.#isNumber && this.isIn([key[1], value]);
    const { rules = [], salt, data } = value as Rollout;
    return this.isIn([salt, data, rules.map(({ when = {} }) => listsIn(when))]);
  }

  /** Whether it is a word of any text, key or number in the value. */
  isIn(value: unknown): boolean {
    if (typeof value === "number") return `${value}` === this.#id;
    if (typeof value === "string") return value.search(this.#word) >= 0;
    if (Array.isArray(value)) return value.some((item) => this.isIn(item));
    return isTable(value) && this.isIn(Object.entries(value));
  }

  #isPersonal(attribute: string): boolean {
    return (
      this.#isEverywhere || IDENTITIES.includes(attribute) || !(this.#isNumber || SHARED.includes(attribute))
    );
  }

  /** A list that becomes empty stays, since without it its rule would hold for everyone. */
  #testsWithout(when: When): When {
    const without = (operand: unknown): unknown => {
      if (Array.isArray(operand)) return operand.filter((item) => `${item}` !== this.#id);
      if (!isTable(operand)) return operand;
      return Object.fromEntries(Object.entries(operand).map(([operator, list]) => [operator, without(list)]));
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
    if (!isTable(notes)) return typeof notes === "number" && this.isIn(notes) ? ERASED : notes;
    const entries = Object.entries(notes as Record<string, Json>);
    return Object.fromEntries(
      entries.map(([key, item]) => [this.#notesWithout(key), this.#notesWithout(item)]),
    );
  }
}

function listsIn(when: When): unknown[] {
  return Object.values(when).flatMap((test) => Object.values(operatorsOf(test)).filter(Array.isArray));
}
