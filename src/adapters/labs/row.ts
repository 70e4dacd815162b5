// One feature in the panel. It is built once and then updated in place, so that it keeps the focus.

import { accepts, type Behaviour } from "../../core/definition.js";
import type { Engine } from "../../runtime/engine.js";
import type { BooleanGate, VariantGate } from "../../runtime/types.js";
import { element, translatedSpan } from "./dom.js";
import type { Translated, Translations } from "./translations.js";

export type AnyGate = BooleanGate | VariantGate;

export interface Row {
  readonly gate: AnyGate;
  readonly element: HTMLElement;
  /** Gives whether the user has made a choice that a reset would remove. */
  update(): boolean;
}

export function createRow(
  gate: AnyGate,
  engine: Engine,
  translations: Translations,
  titleOf: (id: string) => Translated,
): Row {
  const title = titleOf(gate.id);
  const ids = {
    control: `control:${gate.id}`,
    description: `description:${gate.id}`,
    reason: `reason:${gate.id}`,
  };
  const control = createControl(gate, translations, {
    id: ids.control,
    part: "control",
    "aria-describedby": `${ids.description} ${ids.reason}`,
  });
  const reason = element("p", { id: ids.reason, part: "reason" });
  const reset = element(
    "button",
    { type: "button", part: "reset", "aria-label": resetLabel(translations, title) },
    translatedSpan(translations.format("feature-labs-reset")),
  );
  reset.addEventListener("click", () => gate.reset());
  const description = element(
    "p",
    { id: ids.description, part: "description" },
    translatedSpan(translations.format(gate.description), gate.descriptionLinks),
  );

  function update(): boolean {
    const { value, variant, reason: cause, prerequisite } = gate.explain();
    if (control instanceof HTMLSelectElement) control.value = variant as string;
    else control.checked = value as boolean;
    const blockedMessage =
      cause === "prerequisite"
        ? translations.format("feature-labs-blocked", undefined, {
            feature: titleOf(prerequisite as string).text,
          })
        : (cause === "locked" || cause === "killed") && translations.format(`feature-labs-${cause}`);
    control.disabled = Boolean(blockedMessage);
    reason.hidden = !blockedMessage;
    reason.replaceChildren(blockedMessage ? translatedSpan(blockedMessage) : "");
    const isChosen = accepts(
      gate as Behaviour,
      engine.attempt(() => engine.preferences.get(gate.preference)),
    );
    reset.hidden = !isChosen;
    return isChosen;
  }

  return {
    gate,
    update,
    element: element(
      "li",
      { part: "feature", "data-feature": gate.id, tabindex: "-1" },
      element(
        "div",
        { class: "heading" },
        element("label", { for: ids.control, part: "title" }, translatedSpan(title)),
        element("div", { class: "controls" }, reset, control),
      ),
      description,
      reason,
    ),
  };
}

function createControl(
  gate: AnyGate,
  translations: Translations,
  attributes: Record<string, string>,
): HTMLInputElement | HTMLSelectElement {
  if (gate.type === "boolean") {
    const input = element("input", { ...attributes, type: "checkbox", role: "switch" });
    input.addEventListener("change", () => gate.setValue(input.checked));
    return input;
  }
  const options = Object.keys(gate.variants).map((name) => {
    const { text, locale } = translations.format(gate.title, `variant-${name}`, undefined, name);
    return element("option", { value: name, lang: locale }, text);
  });
  const select = element("select", attributes, ...options);
  select.addEventListener("change", () => gate.setValue(select.value));
  return select;
}

/** Several buttons say "Reset", so each also names its feature, in the language of the word itself. */
function resetLabel(translations: Translations, { text: feature }: Translated): string {
  const [word, label] = [
    translations.format("feature-labs-reset"),
    translations.format("feature-labs-reset", "aria-label", { feature }),
  ];
  return label.text.includes(word.text) ? label.text : `${word.text} ${feature}`;
}
