// The default fields of a definition. Generated modules leave them out, so they can never change.

import type { Definition } from "./definition.js";

export function defaultPreference(id: string, type: Definition["type"]): string {
  return `features.${id}.${type === "variant" ? "variant" : "enabled"}`;
}

export function defaultFields(id: string, { variants }: Pick<Definition, "variants">): Partial<Definition> {
  const type = variants ? "variant" : "boolean";
  return {
    title: `${id}-title`,
    description: `${id}-description`,
    type,
    restartRequired: false,
    preference: defaultPreference(id, type),
  };
}
