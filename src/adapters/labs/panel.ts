// The whole list, for one set of gates in one language.

import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, Gates } from "../../runtime/types.js";
import { element, translatedSpan } from "./dom.js";
import { directionOf } from "./locales.js";
import { type AnyGate, createRow, type Row } from "./row.js";
import type { Translated, Translations } from "./translations.js";

export interface PanelListener {
  /** Gets the features that wait for a restart, after every update. */
  onPending(features: string[]): void;
  onRestart(): void;
}

export class Panel {
  readonly element: HTMLElement;
  readonly #gates: AnyGates;
  readonly #translations: Translations;
  readonly #listener: PanelListener;
  readonly #list = element("div");
  /** Always there, since a screen reader reads only what is added to a region that it already knows. */
  readonly #status = element("div", { role: "status" });
  readonly #notice: HTMLElement;
  readonly #resetAll: HTMLButtonElement;
  #rows: Row[] | undefined;

  constructor(gates: AnyGates, translations: Translations, listener: PanelListener) {
    this.#gates = gates;
    this.#translations = translations;
    this.#listener = listener;
    const restart = this.#button("restart", () => listener.onRestart());
    this.#notice = element(
      "div",
      { part: "notice" },
      translatedSpan(translations.format("feature-labs-restart-notice")),
      restart,
    );
    this.#resetAll = this.#button("reset-all", () => {
      for (const { gate } of this.#rows?.filter((row) => row.update()) ?? []) gate.reset();
    });
    this.element = element(
      "div",
      { part: "panel", lang: translations.locale, dir: directionOf(translations.locale), tabindex: "-1" },
      this.#list,
      this.#resetAll,
      this.#status,
    );
    for (const type of ["click", "change"])
      this.element.addEventListener(type, () => this.#countAsRead(), { capture: true });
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
    if (pending.length === 0) this.#notice.remove();
    else if (!this.#notice.parentNode) this.#status.append(this.#notice);
    this.#listener.onPending(pending);
  }

  /**
   * `restartPending` compares with a gate's first read, and a settings page may never read the gate. Adding an
   * observer counts as a read, but not as an exposure. This runs only when the user acts, because otherwise the
   * server's first answer would count as a change.
   */
  #countAsRead(): void {
    const observer = {};
    for (const { gate } of this.#rows ?? []) {
      gate.addObserver(observer);
      gate.removeObserver(observer);
    }
  }

  #all(): AnyGate[] {
    return (this.#gates as Gates<Record<string, boolean>>).all();
  }

  #build(offered: readonly AnyGate[]): Row[] {
    const byId = new Map(this.#all().map((gate) => [gate.id, gate]));
    const titleOf = (id: string): Translated => this.#translations.format(byId.get(id)?.title ?? id, "label");
    const rows = offered.map((gate) => createRow(gate, engineOf(this.#gates), this.#translations, titleOf));
    const groups = new Map<string | undefined, HTMLElement[]>([[undefined, []]]);
    for (const { gate, element: item } of rows) {
      if (!groups.get(gate.group)?.push(item)) groups.set(gate.group, [item]);
    }
    const sections = [...groups]
      .filter(([, items]) => items.length > 0)
      .flatMap(([group, items]) => [
        ...(group === undefined
          ? []
          : [element("h2", { part: "group" }, translatedSpan(this.#translations.format(group, "label")))]),
        element("ul", { part: "list" }, ...items),
      ]);
    const empty = element(
      "p",
      { part: "empty" },
      translatedSpan(this.#translations.format("feature-labs-empty")),
    );
    this.#list.replaceChildren(...(rows.length > 0 ? sections : [empty]));
    this.#rows = rows;
    return rows;
  }

  #button(name: string, onClick: () => void): HTMLButtonElement {
    const button = element(
      "button",
      { type: "button", part: name },
      translatedSpan(this.#translations.format(`feature-labs-${name}`)),
    );
    button.addEventListener("click", onClick);
    return button;
  }
}
