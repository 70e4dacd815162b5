// The text edits that fold a module. An `if` or a loop stays in place around a removed branch, so the side effects
// of its condition still happen. Each edit keeps its line breaks, so line numbers do not change.

import type { Node } from "@babel/types";
import MagicString from "magic-string";
import type { Module } from "../code/module.js";

const STATEMENT_LIST = /^(Program|BlockStatement|SwitchCase|StaticBlock|TSModuleBlock)$/;

export class Edits {
  readonly text: MagicString;
  readonly #module: Module;
  readonly #removed = new Set<Node>();

  constructor(module: Module) {
    this.text = new MagicString(module.text);
    this.#module = module;
  }

  /** Whether the node, or one around it, was removed or replaced. */
  isRemoved(node: Node): boolean {
    const parent = this.#module.parentOf(node);
    return this.#removed.has(node) || (parent !== undefined && this.isRemoved(parent));
  }

  /** `declarations` is put in a statement's place, to declare those of its names that other code still uses. */
  remove(node: Node, declarations: string): void {
    this.#removed.add(node);
    const parent = this.#module.parentOf(node) as Node;
    if (/^JSX(Opening)?Element$/.test(parent.type)) this.#update(node.start as number, node, "");
    else if (!/(Statement|Declaration)$/.test(node.type)) this.replace(node, "null");
    else if (!STATEMENT_LIST.test(parent.type)) this.#update(node.start as number, node, `{${declarations}}`);
    else this.#update(this.#startWithComments(node, parent), node, `;${declarations}`);
  }

  replace(node: Node, literal: string): void {
    this.#removed.add(node);
    const [start, end] = [node.start as number, node.end as number];
    const { original } = this.text;
    const breaks = this.#lineBreaks(start, end);
    // As in `return(gate).isEnabled()`, where a bare word would join the one before it.
    const touchesWord = /[\w$]/.test(`${original[start - 1] ?? ""}${original[end] ?? ""}`);
    const needsBrackets = breaks !== "" || touchesWord || !/^[a-z]/.test(literal);
    this.text.update(
      start,
      end,
      needsBrackets ? `${this.#leadingSemicolon(node)}(${literal}${breaks})` : literal,
    );
  }

  /** The expression still runs, but gives `literal`. Call it after the other edits, on outer nodes first. */
  override(node: Node, literal: string): void {
    this.text.appendRight(node.start as number, `${this.#leadingSemicolon(node)}(`);
    this.text.prependLeft(node.end as number, `, ${literal})`);
  }

  #update(start: number, { end }: Node, content: string): void {
    this.text.update(start, end as number, content + this.#lineBreaks(start, end as number));
  }

  #lineBreaks(start: number, end: number): string {
    return this.text.original.slice(start, end).replace(/[^\n]+/g, "");
  }

  /** The comments above a statement would give away what it did. */
  #startWithComments(statement: Node, parent: Node): number {
    const siblings = parent.type === "SwitchCase" ? parent.consequent : (parent as { body: Node[] }).body;
    return (siblings[siblings.indexOf(statement as never) - 1]?.end ?? statement.start) as number;
  }

  /**
   * Gives `;` at the start of a statement, where a bracket would continue the line above in code without
   * semicolons.
   */
  #leadingSemicolon(node: Node): string {
    const parent = this.#module.parentOf(node);
    if (!parent || parent.start !== node.start) return "";
    if (parent.type !== "ExpressionStatement") return this.#leadingSemicolon(parent);
    return STATEMENT_LIST.test(this.#module.parentOf(parent)?.type ?? "") ? ";" : "";
  }
}
