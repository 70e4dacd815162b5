// What Next is working on at this moment. No public function tells, so this looks at Next's own storage. It is
// loaded when the code runs, so that a release of Next which moves it cannot break an app's build.

import { platformGlobals } from "../../runtime/platform.js";

/** A request, a prerender, or a call of a cached function. */
export interface WorkUnit {
  /** Such as `request`, `prerender`, `prerender-legacy`, `cache` or `unstable-cache`. */
  readonly type: string;
  /** It becomes 0 when a prerender finds that its route needs the request. */
  readonly revalidate?: number;
}

export interface NextInternals {
  workUnit(): WorkUnit | undefined;
  route(): string | undefined;
  /** Runs the task once the route is rendered. It throws outside a route. */
  after(task: () => void): void;
}

interface Storage<Store> {
  getStore(): Store | undefined;
}

const STORAGES = "next/dist/server/app-render";

export function loadNextInternals(): NextInternals | undefined {
  // Through `platformGlobals`, or Next would warn of Node's functions in code that the edge runtime also loads.
  const node = platformGlobals.process as NodeJS.Process;
  // The running script is one of Next's own, or a server beside it.
  for (const origin of [node.argv[1], `${node.cwd()}/`]) {
    try {
      const load = node.getBuiltinModule("node:module").createRequire(origin as string);
      const units: Storage<WorkUnit> = load(
        `${STORAGES}/work-unit-async-storage.external`,
      ).workUnitAsyncStorage;
      const work: Storage<{ route: string }> = load(
        `${STORAGES}/work-async-storage.external`,
      ).workAsyncStorage;
      return {
        workUnit: units.getStore.bind(units),
        route: () => work.getStore()?.route,
        after: (task) => load("next/server").after(task),
      };
    } catch {
      // Next is not found from there.
    }
  }
  return undefined;
}
