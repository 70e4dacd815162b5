// Everything that tracing has found. Some of it can be judged only at the end: whether an object was changed, and
// whether a constant or a wrapper serves anything but reads.

import type { Node } from "@babel/types";
import { isScript } from "./file-kinds.js";
import { type Flow, featureOf, type Handle, type Reader } from "./handles.js";
import type { Module, Spot } from "./module.js";
import { stringIn } from "./nodes.js";
import { isOnlyListed } from "./positions.js";
import type { Site, Unknown } from "./sites.js";

const DYNAMIC = "the id is known only when this runs";
const LOST: Record<string, string> = {
  gates: "FeatureGate goes to code that cannot be followed",
  snapshot: "a snapshot of every feature goes to code that cannot be followed",
  list: "the list of every gate is used",
  reader: "a function that reads any feature goes to code that cannot be followed",
};

/** A place where a string that equals an id ends up, or where a table that holds one does. */
export interface Mention extends Spot {
  readonly id: string;
  readonly flow: Flow;
}

export class Ledger {
  readonly #ids: ReadonlySet<string>;
  readonly #entries = new Map<string, { readonly site: Site; readonly flow: Flow }[]>();
  readonly #mentions = new Map<Handle, Mention[]>();
  /** Arguments that name a feature in a use that was traced, and those of them that go when it is rewritten. */
  readonly #accounted = new Set<Node>();
  readonly #consumed = new Set<Node>();
  /** Strings and wrappers that are needed by something other than a read. */
  readonly #pinned = new Set<Handle>();
  readonly #called = new Set<Handle>();
  readonly #wrappers = new Map<Node, Reader>();
  /** Objects that may no longer hold what they were made with, and the strings that were in them. */
  readonly #changed = new Set<Node>();

  constructor(ids: ReadonlySet<string>) {
    this.#ids = ids;
  }

  add(site: Site, flow: Flow): void {
    // What may be some other object may have any members.
    if (flow.isForeign || (flow.doubt && site.id !== undefined && !this.#ids.has(site.id))) return;
    if (site.kind === "read") this.#called.add(flow.handle);
    const { path } = site.module;
    if (!this.#entries.get(path)?.push({ site, flow })) this.#entries.set(path, [{ site, flow }]);
  }

  addDynamic(spot: Spot, argument: Spot | undefined, flow: Flow): void {
    this.add({ kind: "dynamic", ...spot, id: undefined, why: DYNAMIC, argument }, flow);
  }

  addUnknown(spot: Spot, why: string, flow: Flow, argument?: Spot): void {
    const site: Unknown = { kind: "unknown", ...spot, id: featureOf(flow.handle), why, argument };
    this.add(site, flow);
  }

  account(argument: Node): void {
    this.#accounted.add(argument);
  }

  consume(argument: Node, { isForeign }: Flow): void {
    if (!isForeign) this.#consumed.add(argument);
  }

  /** `read` is all that the function behind `wrapper` does. */
  wrap(read: Node, wrapper: Reader): void {
    this.#wrappers.set(read, wrapper);
  }

  /** The handle of one feature must stay where it is. A gate cannot, once its feature is gone. */
  pin(spot: Spot, flow: Flow): void {
    const { handle } = flow;
    if (handle.kind === "gate")
      this.add({ kind: "passed", ...spot, id: handle.id, why: "the gate is passed along" }, flow);
    else this.#pinned.add(handle);
  }

  change({ handle, holders }: Flow): void {
    for (const holder of holders) this.#changed.add(holder);
    if (handle.kind === "id") this.#changed.add(handle.literal);
  }

  lose(spot: Spot, flow: Flow): void {
    const { handle, path, holders } = flow;
    if (!flow.isGuessed && path.length > 0 && holders.length > 0 && !isOnlyListed(spot)) this.change(flow);
    const wrapper = handle.kind === "reader" ? handle.wrapper : undefined;
    if (handle.kind === "id") {
      const mention = { ...spot, id: handle.id, flow };
      if (!this.#mentions.get(handle)?.push(mention)) this.#mentions.set(handle, [mention]);
    } else if (featureOf(handle) !== undefined) this.pin(spot, flow);
    // A callback that is written in place, as in `ids.filter((id) => isOn(id))`.
    else if (wrapper?.owner === spot.node) this.addDynamic(wrapper.read, wrapper.argument, flow);
    else
      this.addUnknown(
        spot,
        (flow.isGuessed ? flow.doubt : LOST[handle.kind]) as string,
        flow,
        wrapper?.argument,
      );
  }

  /** Whether a string in a table is an id, which is traced, and nothing was seen that could replace it. */
  staysInItsTable(literal: Node): boolean {
    return this.#ids.has(stringIn(literal) ?? "") && !this.#changed.has(literal);
  }

  /** The mentions that are no argument of a traced use. */
  looseMentions(): Mention[] {
    return [...this.#mentions.values()].flat().filter(({ node }) => !this.#accounted.has(node));
  }

  paths(): string[] {
    return [...this.#entries.keys()];
  }

  sitesIn(path: string): Site[] {
    return (this.#entries.get(path) ?? []).flatMap(({ site, flow }): Site[] => {
      const { module } = site;
      const doubt = this.#doubtAbout(module, flow);
      if (site.kind === "held") {
        if (!site.holdsGate) return this.#servesOnlyReads(flow.handle) ? [site] : [];
        return doubt ? [{ ...site, kind: "other", why: doubt }] : [site];
      }
      if (site.kind !== "read" && site.kind !== "hook" && site.kind !== "component") return [site];
      if (doubt) return [{ kind: "other", module, node: site.node, id: site.id, why: doubt }];
      const wrapper = this.#wrappers.get(site.node);
      return wrapper && site.kind === "read" ? [{ ...site, isWrapped: !this.#pinned.has(wrapper) }] : [site];
    });
  }

  #doubtAbout(module: Module, { doubt, holders }: Flow): string | undefined {
    if (doubt) return doubt;
    if (!isScript(module.path)) return "code in this kind of file cannot be rewritten";
    if (module.fault) return "the file cannot be parsed";
    return holders.some((one) => this.#changed.has(one))
      ? "the gates are in an object that can change"
      : undefined;
  }

  #servesOnlyReads(handle: Handle): boolean {
    if (this.#pinned.has(handle)) return false;
    if (handle.kind !== "id") return this.#called.has(handle);
    return this.#mentions.get(handle)?.every(({ node }) => this.#consumed.has(node)) ?? false;
  }
}
