import type { VNode } from "preact";
import type { Json } from "../../../core/definition.js";
import { isObject } from "../../../core/rules/faults.js";

/** A table as its fields; anything else as one value. */
export function Payload({ value }: { value: Json }): VNode {
  if (!isObject(value)) return <code>{formatPayload(value)}</code>;
  return (
    <dl class="facts">
      {Object.entries(value).map(([key, field]) => (
        <div key={key}>
          <dt>{key}</dt>
          <dd>
            <code>{formatPayload(field)}</code>
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function formatPayload(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}
