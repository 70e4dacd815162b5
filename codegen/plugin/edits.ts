// Writes a fold into a module's text. Each statement keeps its form, so what a condition does is still done,
// and each edit keeps its line breaks.

import type { Node } from "@babel/types";
import MagicString from "magic-string";
import type { Module } from "../code/module.js";

const LIST = /^(Program|BlockStatement|SwitchCase|StaticBlock|TSModuleBlock)$/;

export class Edits {
  readonly text: MagicString;
  readonly #module: Module;
  readonly #gone = new Set<Node>();

  constructor(module: Module) {
    this.text = new MagicString(module.text);
    this.#module = module;
  }

  /** Whether the node, or one around it, was removed or replaced. */
  isGone(node: Node): boolean {
    const parent = this.#module.parentOf(node);
    return this.#gone.has(node) || (parent !== undefined && this.isGone(parent));
  }

  /** `declarations` stand in for those in a statement that the rest of the module still needs. */
  remove(node: Node, declarations: string): void {
    this.#gone.add(node);
    const parent = this.#module.parentOf(node) as Node;
    if (/^JSX(Opening)?Element$/.test(parent.type)) this.#update(node.start as number, node, "");
    else if (!/(Statement|Declaration)$/.test(node.type)) this.replace(node, "null");
    else if (!LIST.test(parent.type)) this.#update(node.start as number, node, `{${declarations}}`);
    else this.#update(this.#startWithComments(node, parent), node, `;${declarations}`);
  }

  replace(node: Node, literal: string): void {
    this.#gone.add(node);
    const [start, end] = [node.start as number, node.end as number];
    const { original } = this.text;
    const breaks = this.#lineBreaks(start, end);
    // As in `return(gate).isEnabled()`, where a bare word would join the one before it.
    const touchesWord = /[\w$]/.test(`${original[start - 1] ?? ""}${original[end] ?? ""}`);
    const needsBrackets = breaks !== "" || touchesWord || !/^[a-z]/.test(literal);
    this.text.update(start, end, needsBrackets ? `${this.#guard(node)}(${literal}${breaks})` : literal);
  }

  /** The expression still runs, but gives `literal`. Call it after the other edits, on outer nodes first. */
  override(node: Node, literal: string): void {
    this.text.appendRight(node.start as number, `${this.#guard(node)}(`);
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

  /** At the start of a statement, a bracket would continue the line above in code without semicolons. */
  #guard(node: Node): string {
    const parent = this.#module.parentOf(node);
    if (!parent || parent.start !== node.start) return "";
    if (parent.type !== "ExpressionStatement") return this.#guard(parent);
    return LIST.test(this.#module.parentOf(parent)?.type ?? "") ? ";" : "";
  }
}
