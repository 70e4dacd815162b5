// Where in the dashboard the user is. It stands after the `#`, so that every screen has a link.

import { Cell, useCell } from "./cell.js";

export interface Route {
  readonly steps: readonly string[];
  readonly query: URLSearchParams;
}

const current = new Cell(parse());
addEventListener("hashchange", () => current.set(parse()));

export function useRoute(): Route {
  return useCell(current);
}

export function link(steps: readonly string[], query: Record<string, string | undefined> = {}): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) if (value) search.set(name, value);
  return `#/${steps.map(encodeURIComponent).join("/")}${search.size > 0 ? `?${search}` : ""}`;
}

export function navigate(target: string): void {
  location.hash = target;
}

/** Changes one parameter without adding to the browser's history. */
export function setParameter(name: string, value: string): void {
  const { steps, query } = current.value;
  history.replaceState(null, "", link(steps, { ...Object.fromEntries(query), [name]: value }));
  current.set(parse());
}

function parse(): Route {
  const [, path = "", search] = /^#?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  // Unlike decodeURIComponent, this does not throw on a link that was cut short.
  const decode = (step: string): string => new URLSearchParams(`step=${step}`).get("step") ?? step;
  return { steps: path.split("/").filter(Boolean).map(decode), query: new URLSearchParams(search) };
}
