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
  const units = requireBesideNext<{ workUnitAsyncStorage?: Storage<WorkUnit> }>(
    `${STORAGES}/work-unit-async-storage.external`,
  )?.workUnitAsyncStorage;
  const work = requireBesideNext<{ workAsyncStorage?: Storage<{ route: string }> }>(
    `${STORAGES}/work-async-storage.external`,
  )?.workAsyncStorage;
  if (!units || !work) return undefined;
  return {
    workUnit: () => units.getStore(),
    route: () => work.getStore()?.route,
    after: (task) => (requireBesideNext("next/server") as Pick<NextInternals, "after">).after(task),
  };
}

/** Node's own `require`, which no bundler sees. Gives nothing if the module is not found, or this is not Node. */
export function requireBesideNext<Exports>(specifier: string): Exports | undefined {
  // Through `platformGlobals`, or Next would warn of Node's functions in code that the edge runtime also loads.
  const node = platformGlobals.process as NodeJS.Process;
  // The running script is one of Next's own, or a server beside it.
  for (const origin of [() => node.argv[1] as string, () => `${node.cwd()}/`]) {
    try {
      return node.getBuiltinModule("node:module").createRequire(origin())(specifier);
    } catch {
      // It is not found from there.
    }
  }
  return undefined;
}
