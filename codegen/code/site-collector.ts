// Everything that tracing has found. Some of it can be judged only at the end: whether an object was changed, and
// whether a constant or a wrapper serves anything but reads.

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
  /** Arguments that name a feature in a use that was traced, and those of them that go when it is rewritten. */
  readonly #idArguments = new Set<Node>();
  readonly #rewrittenArguments = new Set<Node>();
  /** Strings and wrappers that are needed by something other than a read. */
  readonly #hasNonReadUse = new Set<Handle>();
  /** Those that must not be deleted, since a framework may use them, although every use that was seen is a read. */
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

  /** `read` is all that the function behind `wrapper` does. */
  setWrapper(read: Node, wrapper: Reader): void {
    this.#wrappers.set(read, wrapper);
  }

  /** Notes a use other than a read. A string or a wrapper then stays in the code, and a gate keeps its feature. */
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

  addEscape(spot: Spot, flow: Flow): void {
    if (flow.isTentative) return;
    const { handle, path } = flow;
    const isInObject = path.length > 0 || handle.kind === "table";
    // Listing an object hands out the objects inside it.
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

  /** Only the tables of ids are traced, so any other string in a table may be replaced unseen. */
  isConstantIn(tables: readonly Node[], text: string): boolean {
    return tables.every((table) => this.#ids.has(text) && !this.#changed.has(table));
  }

  /** The mentions that are no argument of a traced use. */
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
