// React bindings for one generated `FeatureGate`.

import {
  type Context,
  createContext,
  createElement,
  type ReactNode,
  useContext,
  useEffect,
  useMemo,
  useState,
  useSyncExternalStore,
} from "react";
import type { Json } from "../../core/definition.js";
import { valueOn } from "../../core/target.js";
import type { Engine } from "../../runtime/engine.js";
import { sharedState } from "../../runtime/shared-state.js";
import type { AnyGates, BooleanIdOf, IdOf, Snapshot, ValueOf } from "../../runtime/types.js";
import { createBinding } from "./binding.js";
import { createFlagStore, type Flag, type FlagStatus } from "./flag-store.js";
import { ServerSnapshot, type SnapshotValues } from "./server-snapshot.js";

export { publicSnapshot } from "../public-snapshot.js";
export type { Flag, FlagStatus };

export interface FeatureProps<Features> {
  readonly id: BooleanIdOf<Features>;
  /** Shown while the feature is off. */
  readonly fallback?: ReactNode;
  readonly children?: ReactNode;
}

export interface FeatureSnapshotProps<Features> {
  /** What `publicSnapshot` gave on the server. A new object takes the place of the last. */
  readonly value: Partial<Snapshot<Features>> | undefined;
  readonly children?: ReactNode;
}

export interface ReactBindings<Features> {
  /** The component renders again only when this feature's value changes, or the status if it reads that. */
  useFeatureFlag<Id extends IdOf<Features>>(id: Id): Flag<ValueOf<Features[Id]>>;
  /** Shows its children while the feature is on. */
  Feature(props: FeatureProps<Features>): ReactNode;
  /** Goes around a server-rendered tree, on both sides. */
  FeatureSnapshot(props: FeatureSnapshotProps<Features>): ReactNode;
}

/** Call it once, and export what it gives: `export const { useFeatureFlag, Feature } = bindReact(FeatureGate)`. */
export function bindReact<Features>(gates: AnyGates<Features>): ReactBindings<Features> {
  const binding = createBinding(gates);
  const SnapshotContext = snapshotContextOf(binding.engine);

  function useFeatureFlag(id: string, givenDefault?: unknown): Flag<Json> {
    useEffect(() => checkDefault(binding.engine, id, givenDefault), [id, givenDefault]);
    const snapshot = useContext(SnapshotContext);
    const { getSnapshot, getServerSnapshot } = useMemo(
      () => createFlagStore(binding, id, snapshot),
      [id, snapshot],
    );
    return useSyncExternalStore(binding.subscribe, getSnapshot, getServerSnapshot);
  }

  function Feature({ id, fallback = null, children = null }: FeatureProps<Features>): ReactNode {
    const [value] = useFeatureFlag(id);
    return value === true ? children : fallback;
  }

  function FeatureSnapshot({ value, children }: FeatureSnapshotProps<Features>): ReactNode {
    // The object is kept while the component is mounted: a new one would render every reader again, and undo
    // the hydration of pending parts.
    const [snapshot] = useState(() => new ServerSnapshot(binding, value as SnapshotValues | undefined));
    useEffect(() => snapshot.replace(value as SnapshotValues | undefined), [snapshot, value]);
    return createElement(SnapshotContext.Provider, { value: snapshot }, children);
  }

  return {
    useFeatureFlag: useFeatureFlag as ReactBindings<Features>["useFeatureFlag"],
    Feature,
    FeatureSnapshot,
  };
}

/**
 * One context for all the bindings of an engine, so that a hook from one sees a `<FeatureSnapshot>` from another.
 * A server may load several copies of React, and each needs its own.
 */
function snapshotContextOf(engine: Engine): Context<ServerSnapshot | undefined> {
  const byReact = sharedState(
    engine,
    "snapshotContexts",
    () => new WeakMap<typeof createContext, Context<ServerSnapshot | undefined>>(),
  );
  const context = byReact.get(createContext) ?? createContext<ServerSnapshot | undefined>(undefined);
  byReact.set(createContext, context);
  return context;
}

/** Sourcegraph's hook takes a default. The types refuse one, but a call that is not type-checked may still pass it. */
function checkDefault({ definitions, target, report }: Engine, id: string, given: unknown): void {
  if (typeof given !== "boolean" || given === valueOn(definitions.get(id)?.defaultValue, target)) return;
  report(
    new TypeError(`useFeatureFlag("${id}", ${given}) takes no default: set default-value in the manifest`),
  );
}
