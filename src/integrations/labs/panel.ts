// The whole list, for one set of gates in one language.

import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, Gates } from "../../runtime/types.js";
import { element, phrase } from "./dom.js";
import { type AnyGate, createRow, type Row } from "./row.js";
import { directionOf, type Translated, type Translations } from "./translations.js";

export type Announce = (event: "restart-required" | "restart", features: string[]) => void;

export class Panel {
  readonly element: HTMLElement;
  readonly #gates: AnyGates;
  readonly #words: Translations;
  readonly #announce: Announce;
  readonly #list = element("div");
  /** Always there, since a screen reader reads only what is added to a region that it already knows. */
  readonly #status = element("div", { role: "status" });
  readonly #notice: HTMLElement;
  readonly #resetAll: HTMLButtonElement;
  #rows: Row[] | undefined;
  #pending: string[] = [];

  constructor(gates: AnyGates, words: Translations, announce: Announce) {
    this.#gates = gates;
    this.#words = words;
    this.#announce = announce;
    const restart = this.#button("restart", () => announce("restart", this.#pending));
    this.#notice = element(
      "div",
      { part: "notice" },
      phrase(words.format("feature-labs-restart-notice")),
      restart,
    );
    this.#resetAll = this.#button("reset-all", () => {
      for (const { gate } of this.#rows?.filter((row) => row.update()) ?? []) gate.reset();
      this.#list.querySelector<HTMLElement>("[part=control]:enabled")?.focus();
    });
    this.element = element(
      "div",
      { part: "panel", lang: words.locale, dir: directionOf(words.locale) },
      this.#status,
      this.#list,
      this.#resetAll,
    );
  }

  update(): void {
    const { definitions } = engineOf(this.#gates);
    const offered = this.#all().filter(({ id, isPublic }) => isPublic && !definitions.get(id)?.serverOnly);
    const isSame =
      offered.length === this.#rows?.length &&
      offered.every((gate, index) => gate === this.#rows?.[index]?.gate);
    const rows = (isSame && this.#rows) || this.#build(offered);
    this.#resetAll.hidden = !rows.map((row) => row.update()).includes(true);

    const pending = offered.filter((gate) => gate.restartPending).map(({ id }) => id);
    if (`${pending}` === `${this.#pending}`) return;
    this.#pending = pending;
    if (pending.length === 0) this.#notice.remove();
    else if (!this.#notice.parentNode) this.#status.append(this.#notice);
    if (pending.length > 0) this.#announce("restart-required", pending);
  }

  #all(): AnyGate[] {
    return (this.#gates as Gates<Record<string, boolean>>).all();
  }

  #build(offered: readonly AnyGate[]): Row[] {
    const byId = new Map(this.#all().map((gate) => [gate.id, gate]));
    const titleOf = (id: string): Translated => this.#words.format(byId.get(id)?.title ?? id, "label");
    const rows = offered.map((gate) => createRow(gate, engineOf(this.#gates), this.#words, titleOf));
    const groups = new Map<string | undefined, HTMLElement[]>([[undefined, []]]);
    for (const { gate, element: item } of rows) {
      groups.set(gate.group, [...(groups.get(gate.group) ?? []), item]);
      // A restart is pending only against a first read. This counts as one, but not as an exposure.
      const observer = {};
      gate.addObserver(observer);
      gate.removeObserver(observer);
    }
    const sections = [...groups]
      .filter(([, items]) => items.length > 0)
      .flatMap(([group, items]) => [
        ...(group === undefined
          ? []
          : [element("h2", { part: "group" }, phrase(this.#words.format(group, "label")))]),
        element("ul", { part: "list" }, ...items),
      ]);
    const empty = element("p", { part: "empty" }, phrase(this.#words.format("feature-labs-empty")));
    this.#list.replaceChildren(...(rows.length > 0 ? sections : [empty]));
    this.#rows = rows;
    return rows;
  }

  #button(name: string, onClick: () => void): HTMLButtonElement {
    const button = element(
      "button",
      { type: "button", part: name },
      phrase(this.#words.format(`feature-labs-${name}`)),
    );
    button.addEventListener("click", onClick);
    return button;
  }
}
