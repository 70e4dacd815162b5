import type { VNode } from "preact";
import type { Line } from "../../wording/changes.js";
import { Icon } from "./icon.js";

const LINES_SHOWN = 40;

export function Difference({ lines }: { lines: readonly Line[] }): VNode {
  return (
    <ul class="difference">
      {lines.slice(0, LINES_SHOWN).map(({ sign, text, isKill }) => (
        <li key={sign + text} class={sign === "+" && !isKill ? "added" : "removed"}>
          {isKill ? (
            <Icon name="kill" />
          ) : (
            <span role="img" aria-label={sign === "+" ? "added" : "removed"}>
              {sign === "+" ? "+" : "−"}
            </span>
          )}
          {text}
        </li>
      ))}
      {lines.length > LINES_SHOWN && <li class="muted">and {lines.length - LINES_SHOWN} more</li>}
    </ul>
  );
}
