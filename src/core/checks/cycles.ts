// Finds cycles among prerequisites and among Fluent references.

export interface Cycle {
  readonly first: string;
  /** `a → b → a`, cut short when long. */
  readonly route: string;
}

const STEPS_SHOWN = 8;

/** One cycle for each node that a path leads back to. Iterative, since chains may be long. */
export function findCycles(nodes: Iterable<string>, edgesOf: (node: string) => readonly string[]): Cycle[] {
  const cycles = new Map<string, Cycle>();
  const finished = new Set<string>();
  const path: { node: string; edges: Iterator<string> }[] = [];
  const depths = new Map<string, number>();

  function enter(node: string): void {
    depths.set(node, path.length);
    path.push({ node, edges: edgesOf(node).values() });
  }

  for (const start of nodes) {
    if (!finished.has(start)) enter(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const { done, value: next } = step.edges.next();
      const depth = depths.get(next);
      if (done) {
        finished.add(step.node);
        depths.delete(step.node);
        path.pop();
      } else if (depth !== undefined) {
        const shown = path.slice(depth, depth + STEPS_SHOWN).map(({ node }) => node);
        if (path.length - depth > STEPS_SHOWN) shown.push("…");
        cycles.set(next, { first: next, route: [...shown, next].join(" → ") });
      } else if (!finished.has(next)) enter(next);
    }
  }
  return [...cycles.values()];
}
