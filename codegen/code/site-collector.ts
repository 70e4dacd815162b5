// Collects the sites that tracing finds. Some can be classified only at the end, when it is known whether an object was
// changed, and whether a constant or a wrapper is used by anything but reads.

import { extname } from "node:path";
import type { Node } from "@babel/types";
import { isScript } from "./file-kinds.js";
import { type Flow, featureOf, type Handle, type Reader } from "./handles.js";
import { append } from "./lists.js";
import type { Spot } from "./module.js";
import { isOnlyEnumerated } from "./positions.js";
import { isRewritable, isUnknown, type Site, type Unknown } from "./sites.js";

const DYNAMIC = "the id is known only when this runs";
const ESCAPED: Record<string, string> = {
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

interface Entry {
  readonly site: Site;
  readonly flow: Flow;
}

export class SiteCollector {
  readonly #ids: ReadonlySet<string>;
  readonly #entries = new Map<string, Entry[]>();
  readonly #mentions = new Map<Handle, Mention[]>();
  /** The arguments that name a feature in a traced use. */
  readonly #idArguments = new Set<Node>();
  /** Those of them that disappear when the use is rewritten. */
  readonly #rewrittenArguments = new Set<Node>();
  /** Strings and wrappers that are needed by something other than a read. */
  readonly #hasNonReadUse = new Set<Handle>();
  /** Handles that a framework may use, so their declarations stay even if every visible use is a read. */
  readonly #undeletable = new Set<Handle>();
  /** For each wrapper of one feature, its calls. */
  readonly #calls = new Map<Handle, Entry[]>();
  readonly #wrappers = new Map<Node, Reader>();
  /** Objects that may no longer hold what they were made with. */
  readonly #changed = new Set<Node>();

  constructor(ids: ReadonlySet<string>) {
    this.#ids = ids;
  }

  add(site: Site, flow: Flow): void {
    if (flow.isTentative && (isUnknown(site) || site.kind === "held" || site.kind === "passed")) return;
    // If the value may be something other than the gates, an id that does not exist is no mistake.
    if (flow.isForeign || (flow.doubt && site.id !== undefined && !this.#ids.has(site.id))) return;
    if (site.kind === "read" && isWrapperOfOneFeature(flow.handle))
      append(this.#calls, flow.handle, { site, flow });
    if (site.kind === "held" && !site.holdsGate && this.#doubtAbout({ site, flow }))
      this.#hasNonReadUse.add(flow.handle);
    append(this.#entries, site.module.path, { site, flow });
  }

  addDynamic(spot: Spot, argument: Spot | undefined, flow: Flow): void {
    if (flow.isGuessed) this.addUnknown(spot, flow.doubt as string, flow, argument);
    else this.add({ kind: "dynamic", ...spot, id: undefined, why: DYNAMIC, argument }, flow);
  }

  addUnknown(spot: Spot, why: string, flow: Flow, argument?: Spot): void {
    const site: Unknown = { kind: "unknown", ...spot, id: featureOf(flow.handle), why, argument };
    this.add(site, flow);
  }

  markAsId(argument: Node): void {
    this.#idArguments.add(argument);
  }

  markAsRewritten(argument: Node, { isForeign }: Flow): void {
    if (!isForeign) this.#rewrittenArguments.add(argument);
  }

  /** Records that the function of `wrapper` does nothing but return `read`. */
  setWrapper(read: Node, wrapper: Reader): void {
    this.#wrappers.set(read, wrapper);
  }

  /**
   * Records a use other than a read. It stops a string or a wrapper from being deleted, and a gate's feature from being
   * removed.
   */
  addNonReadUse(spot: Spot, flow: Flow): void {
    const { handle } = flow;
    if (handle.kind === "gate")
      this.add({ kind: "passed", ...spot, id: handle.id, why: "the gate is passed along" }, flow);
    else this.#hasNonReadUse.add(handle);
  }

  markUndeletable({ handle }: Flow): void {
    for (const one of handle.kind === "table" ? handle.entries.values() : [handle])
      this.#undeletable.add(one);
  }

  markContainersChanged({ containers }: Flow): void {
    for (const container of containers) this.#changed.add(container);
  }

  /** Records that a value has gone where the tracer cannot follow it. */
  addEscape(spot: Spot, flow: Flow): void {
    if (flow.isTentative) return;
    const { handle, path } = flow;
    const isInObject = path.length > 0 || handle.kind === "table";
    // Enumerating an object cannot change it, but exposes the objects nested in it.
    const isNested = path.length > (handle.kind === "table" ? 0 : 1);
    if (isInObject && !flow.isGuessed && (isNested || !isOnlyEnumerated(spot)))
      this.markContainersChanged(flow);
    const wrapper = handle.kind === "reader" ? handle.wrapper : undefined;
    if (handle.kind === "id") append(this.#mentions, handle, { ...spot, id: handle.id, flow });
    else if (handle.kind === "table")
      for (const entry of handle.entries.values()) this.#hasNonReadUse.add(entry);
    else if (featureOf(handle) !== undefined) this.addNonReadUse(spot, flow);
    // A callback that is written in place, as in `ids.filter((id) => isOn(id))`.
    else if (wrapper?.owner === spot.node) this.addDynamic(wrapper.use, wrapper.argument, flow);
    else
      this.addUnknown(
        spot,
        (flow.isGuessed ? flow.doubt : ESCAPED[handle.kind]) as string,
        flow,
        wrapper?.argument,
      );
  }

  /**
   * Whether `text`, reached through these objects, is sure not to change. Only ids are traced, so any other string in
   * an object may be replaced unnoticed.
   */
  isConstantIn(tables: readonly Node[], text: string): boolean {
    return tables.every((table) => this.#ids.has(text) && !this.#changed.has(table));
  }

  /** The mentions that are not the argument of a traced use. */
  untracedMentions(): Mention[] {
    return [...this.#mentions.values()].flat().filter(({ node }) => !this.#idArguments.has(node));
  }

  paths(): string[] {
    return [...this.#entries.keys()];
  }

  sitesIn(path: string): Site[] {
    return (this.#entries.get(path) ?? []).flatMap((entry) => {
      const site = this.#finalSite(entry);
      return site && !isRewritable(site) ? { ...site, isGuessed: entry.flow.isGuessed } : (site ?? []);
    });
  }

  #finalSite({ site, flow }: Entry): Site | undefined {
    if (!isRewritable(site)) return site;
    if (site.kind === "held" && !site.holdsGate) return this.#isDeletable(flow.handle) ? site : undefined;
    const doubt = this.#doubtAbout({ site, flow });
    // Such a call can stay as it is, since the read inside the wrapper is a site too.
    if (doubt && isWrapperOfOneFeature(flow.handle)) return undefined;
    if (doubt) return { kind: "other", module: site.module, node: site.node, id: site.id, why: doubt };
    const wrapper = this.#wrappers.get(site.node);
    return wrapper && site.kind === "read" ? { ...site, isWrapped: this.#isUsedOnlyByReads(wrapper) } : site;
  }

  #doubtAbout({ site: { module }, flow: { doubt, containers } }: Entry): string | undefined {
    if (doubt) return doubt;
    if (!isScript(module.path))
      return `it is read in a ${extname(module.path)} file, and only scripts are changed`;
    if (module.parseError) return "the file cannot be parsed";
    return containers.some((one) => this.#changed.has(one))
      ? "the gates are in an object that can change"
      : undefined;
  }

  /** A string or a wrapper that no read uses has some other purpose, and stays. */
  #isDeletable(handle: Handle): boolean {
    return (
      !this.#undeletable.has(handle) &&
      this.#isUsedOnlyByReads(handle) &&
      (this.#mentions.has(handle) || this.#calls.has(handle))
    );
  }

  #isUsedOnlyByReads(handle: Handle): boolean {
    return (
      !this.#hasNonReadUse.has(handle) &&
      (this.#mentions.get(handle) ?? []).every(({ node }) => this.#rewrittenArguments.has(node)) &&
      !this.#calls.get(handle)?.some((call) => this.#doubtAbout(call))
    );
  }
}

/** As with `const showSidebar = () => FeatureGate.isEnabled("sidebar")`. */
function isWrapperOfOneFeature(handle: Handle): boolean {
  return handle.kind === "reader" && handle.wrapper !== undefined && typeof handle.feature === "string";
}
