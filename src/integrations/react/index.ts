// React bindings for one generated `FeatureGate`.

import {
  createContext,
  createElement,
  type ReactNode,
  useContext,
  useMemo,
  useState,
  useSyncExternalStore,
} from "react";
import type { Json } from "../../core/definition.js";
import { engineOf } from "../../runtime/engine-of.js";
import type { AnyGates, BooleanIdOf, Gates, IdOf, Snapshot, ValueOf } from "../../runtime/types.js";
import { followAddress } from "./address.js";
import { type Flag, type FlagStatus, flagStore } from "./flags.js";

export type { Flag, FlagStatus };

export interface FeatureProps<Features> {
  readonly id: BooleanIdOf<Features>;
  /** Shown while the feature is off. */
  readonly fallback?: ReactNode;
  readonly children?: ReactNode;
}

export interface FeatureSnapshotProps<Features> {
  /** What `FeatureGate.snapshot()` gave on the server. Only the first one given is used. */
  readonly value: Partial<Snapshot<Features>>;
  readonly children?: ReactNode;
}

export interface ReactBindings<Features> {
  /** The component renders again only when this feature's value or the status changes. */
  useFeatureFlag<Id extends IdOf<Features>>(id: Id): Flag<ValueOf<Features[Id]>>;
  /** Shows its children while the feature is on. */
  Feature(props: FeatureProps<Features>): ReactNode;
  /** Goes around a server-rendered tree, on both sides. */
  FeatureSnapshot(props: FeatureSnapshotProps<Features>): ReactNode;
}

type Values = Readonly<Record<string, Json>>;

/** Call it once, and export what it gives: `export const { useFeatureFlag, Feature } = bindReact(FeatureGate)`. */
export function bindReact<Features>(gates: AnyGates<Features>): ReactBindings<Features> {
  const engine = engineOf(gates);
  const Rendered = createContext<Values>({});
  followAddress(engine);

  function useFeatureFlag(id: string): Flag<Json> {
    const snapshot = useContext(Rendered);
    const { subscribe, live, onServer } = useMemo(() => {
      const gate = (gates as AnyGates as Gates<Record<string, boolean>>).fromId(id);
      return flagStore(engine, gate, Object.hasOwn(snapshot, id) ? snapshot[id] : undefined);
    }, [id, snapshot]);
    return useSyncExternalStore(subscribe, live, onServer);
  }

  function Feature({ id, fallback = null, children = null }: FeatureProps<Features>): ReactNode {
    return useFeatureFlag(id)[0] === true ? children : fallback;
  }

  function FeatureSnapshot({ value, children }: FeatureSnapshotProps<Features>): ReactNode {
    // A fresh object on each render of the parent would render every reader again.
    const [first] = useState(value as Values);
    return createElement(Rendered.Provider, { value: first }, children);
  }

  return {
    useFeatureFlag: useFeatureFlag as ReactBindings<Features>["useFeatureFlag"],
    Feature,
    FeatureSnapshot,
  };
}
