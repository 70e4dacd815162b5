// A line that confirms what was just done.

import type { VNode } from "preact";
import { Cell, useCell } from "../cell.js";

const SHOWN_MS = 4000;
const message = new Cell("");
let timer: ReturnType<typeof setTimeout> | undefined;

export function toast(text: string): void {
  message.set(text);
  clearTimeout(timer);
  timer = setTimeout(() => message.set(""), SHOWN_MS);
}

export function Toasts(): VNode {
  const text = useCell(message);
  return (
    <div class="toasts" role="status">
      {text && <p>{text}</p>}
    </div>
  );
}
