// React bindings for one generated `FeatureGate`.

import {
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
import type { AnyGates, BooleanIdOf, IdOf, Snapshot, ValueOf } from "../../runtime/types.js";
import { openPage } from "./binding.js";
import { type Flag, type FlagStatus, flagStore } from "./flag-store.js";
import { Served, type Values } from "./server-snapshot.js";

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
  const page = openPage(gates);
  const Rendered = createContext<Served | undefined>(undefined);

  function useFeatureFlag(id: string, givenDefault?: unknown): Flag<Json> {
    useEffect(() => checkDefault(page.engine, id, givenDefault), [id, givenDefault]);
    const served = useContext(Rendered);
    const { live, onServer } = useMemo(() => flagStore(page, id, served), [id, served]);
    return useSyncExternalStore(page.subscribe, live, onServer);
  }

  function Feature({ id, fallback = null, children = null }: FeatureProps<Features>): ReactNode {
    return useFeatureFlag(id)[0] === true ? children : fallback;
  }

  function FeatureSnapshot({ value, children }: FeatureSnapshotProps<Features>): ReactNode {
    // One object for life: a new one would render every reader again, and undo the hydration of pending parts.
    const [served] = useState(() => new Served(page, value as Values | undefined));
    useEffect(() => served.replace(value as Values | undefined), [served, value]);
    return createElement(Rendered.Provider, { value: served }, children);
  }

  return {
    useFeatureFlag: useFeatureFlag as ReactBindings<Features>["useFeatureFlag"],
    Feature,
    FeatureSnapshot,
  };
}

/** Sourcegraph's hook takes a default. The types refuse one, but a call that is not type-checked may still pass it. */
function checkDefault({ definitions, target, report }: Engine, id: string, given: unknown): void {
  if (typeof given !== "boolean" || given === valueOn(definitions.get(id)?.defaultValue, target)) return;
  report(
    new TypeError(`useFeatureFlag("${id}", ${given}) takes no default: set default-value in the manifest`),
  );
}
