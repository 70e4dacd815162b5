// Weights by variant.

import type { VNode } from "preact";
import { formatShare } from "../../wording/rules.js";
import { NumberField } from "../ui/form.js";

const COLOURS = 6;

type Weights = Readonly<Record<string, number>>;

export function Split({
  variants,
  weights,
  onChange,
}: {
  variants: readonly string[];
  weights: Weights;
  onChange(weights: Weights): void;
}): VNode {
  const total = Object.values(weights).reduce((sum, weight) => sum + weight, 0);
  const parts = variants.map((variant, index) => {
    const weight = Object.hasOwn(weights, variant) ? (weights[variant] as number) : 0;
    return { variant, weight, share: formatShare(weight / total || 0), colour: `series-${index % COLOURS}` };
  });
  return (
    <div class="stack tight">
      <div
        class="bar"
        role="img"
        aria-label={`Split: ${parts.map(({ variant, share }) => `${variant} ${share}`).join(", ")}`}
      >
        {parts
          .filter(({ weight }) => weight > 0)
          .map(({ variant, weight, colour }) => (
            <i key={variant} class={colour} style={{ flexGrow: weight / total }} />
          ))}
      </div>
      <div class="weights">
        {parts.map(({ variant, weight, share, colour }) => (
          <div class="row" key={variant}>
            <i class={`swatch ${colour}`} />
            <span>{variant}</span>
            <NumberField
              label={`Weight of ${variant}`}
              hideLabel
              value={weight}
              onChange={(next) => onChange({ ...weights, [variant]: next })}
            />
            <span class="muted">{share}</span>
          </div>
        ))}
      </div>
    </div>
  );
}
