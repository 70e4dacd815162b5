// Decides what each use of a handle (a gate, an id, a function that reads features) means: a read, another use, or an
// unknown.

import type { Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import {
  type Flow,
  featureOf,
  type Handle,
  isReadMethod,
  MEMBERS_OF_GATES,
  type Reader,
  readsAnyFeature,
  SETUP_MEMBERS_OF_GATES,
  withDoubt,
} from "./handles.js";
import { MEMBER_OF_ANY_FUNCTION } from "./known-calls.js";
import type { Module, Spot } from "./module.js";
import { asCall, asMemberAccess, type Call, type FunctionNode, keyOf, stringValueOf } from "./nodes.js";
import { isPassedToFeatureSnapshot, outcomeOfPassing } from "./own-package.js";
import { argumentFor, isCalled } from "./positions.js";
import type { SiteCollector } from "./site-collector.js";
import type { Read } from "./sites.js";
import type { TraceHandlers } from "./trace-handlers.js";
import { Tracer } from "./tracer.js";
import { extrasOf, NO_EXTRAS, nameOfFunction, oneLineWrapperOf, parameterIn } from "./wrappers.js";

const OBSERVING = /^(add|remove|removeAll)(Observer|Listener)s?$/;
const OBSERVED = "an observer follows the feature";
const IN_SNAPSHOT: Reader = { kind: "reader", feature: { index: 0 }, gives: "other" };
const FROM_SNAPSHOT = "the value is taken from a snapshot";

export class Reads implements TraceHandlers {
  readonly tracer: Tracer;
  /** The names of the functions and components that read whichever feature they are given. */
  readonly wrapperNames = new Set<string>();
  /** The readers that some code is seen to call. */
  readonly called = new Set<Handle>();
  readonly onExport: TraceHandlers["onExport"];
  readonly #definitions: Definitions;
  readonly #collector: SiteCollector;
  /** One reader is cached for each wrapped use, so that the tracer recognises it when wrappers call each other. */
  readonly #wrappers = new Map<Node, Map<string, Reader>>();

  constructor(definitions: Definitions, collector: SiteCollector, onExport: TraceHandlers["onExport"]) {
    this.#definitions = definitions;
    this.#collector = collector;
    this.onExport = onExport;
    this.tracer = new Tracer(definitions, this);
  }

  onEscape(spot: Spot, flow: Flow): void {
    this.#collector.addEscape(spot, flow);
  }

  onReference(spot: Spot, flow: Flow): void {
    // Code may compare ids to pick a gate from a list, so a comparison can lead to a read.
    const isCompared =
      flow.handle.kind === "id" && spot.module.parentOf(spot.node)?.type === "BinaryExpression";
    if (isCompared) this.onEscape(spot, flow);
    else if (featureOf(flow.handle) !== undefined) this.#collector.addNonReadUse(spot, flow);
  }

  onHold(spot: Spot, flow: Flow): void {
    const id = featureOf(flow.handle);
    if (id !== undefined)
      this.#collector.add({ kind: "held", ...spot, id, holdsGate: flow.handle.kind === "gate" }, flow);
  }

  onUndeletable(flow: Flow): void {
    this.#collector.markUndeletable(flow);
  }

  onWrite(spot: Spot, flow: Flow): void {
    this.#collector.markContainersChanged(flow);
    this.#collector.addEscape(spot, flow);
  }

  addParseError(module: Module, flow: Flow): void {
    const { node, message } = module.parseError as NonNullable<Module["parseError"]>;
    this.#collector.addUnknown({ module, node }, `the file cannot be parsed: ${message}`, flow);
  }

  onMember(spot: Spot, name: string | undefined, flow: Flow): Flow | undefined {
    const { handle } = flow;
    if (handle.kind === "table" && name !== undefined && name !== "hasOwnProperty") {
      // A string is copied out, so it no longer matters what becomes of the table.
      const entry = handle.entries.get(name);
      return entry && { ...flow, handle: entry, containers: [] };
    }
    if (handle.kind === "gates" && name !== undefined) {
      const member = MEMBERS_OF_GATES.get(name);
      if (member) return { ...flow, ...member };
      if (SETUP_MEMBERS_OF_GATES.includes(name)) return undefined;
    }
    if (handle.kind === "reader" && readsAnyFeature(flow) && MEMBER_OF_ANY_FUNCTION.test(name ?? ""))
      return undefined;
    if (handle.kind === "gate" && isReadMethod(name) && isCalled(spot))
      return { ...flow, handle: { kind: "reader", feature: handle.id, gives: name } };
    if (handle.kind === "gate") {
      const isObserver = OBSERVING.test(name ?? "");
      const why = isObserver ? OBSERVED : "the gate is used for something other than its value";
      this.#collector.add({ kind: isObserver ? "observer" : "other", ...spot, id: handle.id, why }, flow);
    } else if (handle.kind === "snapshot") return this.#snapshotMember(spot, name, flow);
    else this.onEscape(spot, flow);
    return undefined;
  }

  onCall(spot: Spot, flow: Flow): void {
    const { handle } = flow;
    if (!flow.isTentative) this.called.add(handle);
    if (handle.kind !== "reader" || spot.node.type === "NewExpression") this.onEscape(spot, flow);
    else if (typeof handle.feature === "string") this.#addUse(spot, handle.feature, handle, flow);
    else this.#addUseByArgument(spot, argumentFor(spot.node, handle.feature), handle, flow);
  }

  handleFeaturegateCall(spot: Spot, flow: Flow): boolean {
    if (flow.path.length > 0) return false;
    if (flow.handle.kind === "snapshot") return isPassedToFeatureSnapshot(this.#definitions, spot);
    if (flow.handle.kind !== "gates") return false;
    const outcome = outcomeOfPassing(this.#definitions, spot);
    for (const { node, ...result } of outcome?.results ?? [])
      this.tracer.follow(spot.module, node, { ...flow, ...result });
    for (const entry of outcome?.forced ?? []) this.#addForced(entry, flow);
    return outcome !== undefined;
  }

  #addForced(entry: Spot, flow: Flow): void {
    const key = "key" in entry.node ? entry.node.key : undefined;
    const id = key && (keyOf(entry.node) ?? this.#constantString(entry.module, key));
    if (key) this.#collector.markAsId(key);
    if (id === undefined) this.#collector.addDynamic(entry, undefined, flow);
    else this.#collector.add({ kind: "named", ...entry, id, why: "this names the feature" }, flow);
  }

  #snapshotMember(spot: Spot, name: string | undefined, given: Flow): Flow | undefined {
    const flow = withDoubt(given, FROM_SNAPSHOT);
    const key = asMemberAccess(spot.node)?.property ?? ("key" in spot.node ? spot.node.key : undefined);
    if (name === "hasOwnProperty") return { ...flow, handle: IN_SNAPSHOT };
    if (!key || isCalled(spot)) this.onEscape(spot, given);
    else if (name === undefined) this.#addUseByArgument(spot, key, IN_SNAPSHOT, flow);
    else {
      this.#collector.markAsId(key);
      this.#collector.add({ kind: "other", ...spot, id: name, why: FROM_SNAPSHOT }, given);
    }
    return undefined;
  }

  /** A use whose feature is named by `argument`. */
  #addUseByArgument(spot: Spot, argument: Node | undefined, reader: Reader, flow: Flow): void {
    const { module } = spot;
    const id = argument && this.#constantString(module, argument);
    const parameter = argument && parameterIn({ module, node: argument });
    if (argument && (id !== undefined || parameter)) this.#collector.markAsId(argument);
    if (id !== undefined) this.#addUse(spot, id, reader, flow, argument);
    else if (parameter) this.#traceWrapper(spot, parameter.owner, parameter, reader, flow, argument);
    else this.#collector.addDynamic(spot, argument && { module, node: argument }, flow);
  }

  #addUse(spot: Spot, id: string, reader: Reader, given: Flow, argument?: Node): void {
    const { module, node } = spot;
    const { gives } = reader;
    const doubt = doubtAbout(spot, reader);
    const flow = doubt ? withDoubt(given, doubt) : given;
    if (gives === "observer") this.#collector.add({ kind: "observer", ...spot, id, why: OBSERVED }, flow);
    else if (gives === "other" || (gives === "gate" && flow.doubt))
      this.#collector.add({ kind: "other", ...spot, id, why: flow.doubt as string }, flow);
    else if (gives === "gate") {
      if (argument) this.#collector.markAsRewritten(argument, flow);
      this.tracer.follow(module, node, { ...flow, handle: { kind: "gate", id } });
    } else {
      if (argument) this.#collector.markAsRewritten(argument, flow);
      this.#collector.add(createRead(spot, id, reader), flow);
      if (!flow.doubt) this.#traceWrapperOfOneFeature(spot, id, reader, flow);
    }
  }

  /** As with `const showSidebar = () => FeatureGate.isEnabled("sidebar")`. Any other function just keeps its read. */
  #traceWrapperOfOneFeature(spot: Spot, id: string, reader: Reader, flow: Flow): void {
    const call = asCall(spot.node);
    const oneLine = call && oneLineWrapperOf(spot.module, call, reader.gives);
    if (oneLine && isReadMethod(oneLine.gives))
      this.#traceWrapper(spot, oneLine.owner, id, reader, flow, undefined);
  }

  /** Treats the function `owner`, which holds the use at `spot`, as a reader, and traces its uses in turn. */
  #traceWrapper(
    spot: Spot,
    owner: FunctionNode,
    feature: Reader["feature"],
    inner: Reader,
    given: Flow,
    argument: Node | undefined,
  ): void {
    const { module, node } = spot;
    const call = asCall(node);
    const oneLine =
      call && !doubtAbout(spot, inner) ? oneLineWrapperOf(module, call, inner.gives) : undefined;
    const isOneLine = oneLine?.owner === owner;
    const extras = extrasOf(
      this.#definitions,
      { module, node: owner },
      isOneLine ? oneLine.given : [],
      inner.wrapper?.extras ?? NO_EXTRAS,
    );
    if (typeof feature === "string" && extras.hasSideEffects) return;
    const gives = isOneLine ? oneLine.gives : "other";
    const wrapper = {
      owner,
      use: spot,
      argument: argument && { module, node: argument },
      isAsync: owner.async === true,
      extras,
    };
    const made = this.#wrappers.get(node) ?? new Map<string, Reader>();
    // The list of properties fixes their order, so that equal readers get equal keys.
    const key = JSON.stringify([feature, gives, extras], ["index", "key", "hasSideEffects", "properties"]);
    const handle = made.get(key) ?? { kind: "reader", feature, gives, wrapper };
    this.#wrappers.set(node, made.set(key, handle));
    if (typeof feature === "string") this.#collector.setWrapper(node, handle);
    const name = typeof feature === "string" ? undefined : nameOfFunction(module, owner);
    if (name && !given.isForeign && !given.isTentative) this.wrapperNames.add(name);
    const flow = isOneLine
      ? given
      : withDoubt(given, "it is read by a function that does more than return the value");
    this.tracer.followDeclared(module, owner, { ...flow, handle });
  }

  /** The text of a string that is written out, or kept in a constant, a table or an enum. */
  #constantString(module: Module, node: Node): string | undefined {
    // Markup can declare names of its own, which are not known here.
    const found =
      node.type === "Identifier" && module.isInMarkup(node) ? undefined : this.#definitions.of(module, node);
    if (found?.kind !== "code") return undefined;
    const text = stringValueOf(found.node);
    return text !== undefined && this.#collector.isConstantIn(found.tables, text) ? text : undefined;
  }
}

function createRead({ module, node }: Spot, id: string, { gives, feature, wrapper }: Reader): Read {
  if (node.type === "JSXOpeningElement") return { kind: "component", module, node, id };
  const call = node as Call;
  if (!isReadMethod(gives)) return { kind: "hook", module, node: call, id };
  const takesIdFirst = typeof feature !== "string" && feature.index === 0 && feature.key === undefined;
  const context = call.arguments.slice(takesIdFirst ? 1 : 0);
  return { kind: "read", module, node: call, id, method: gives, context, extras: wrapper?.extras };
}

/** Why this use of a reader is not simply the feature's value. */
function doubtAbout({ module, node }: Spot, { gives, wrapper }: Reader): string | undefined {
  const call = asCall(node);
  if (gives === "other" || gives === "observer") return undefined;
  if ((gives === "component") === (call !== undefined))
    return call ? "the component is called as a function" : "the function is used as a component";
  if (wrapper?.isAsync && module.parentOf(node)?.type !== "AwaitExpression")
    return "the function gives a promise, which is not awaited here";
  const hasExtras = wrapper && (wrapper.extras.hasSideEffects || wrapper.extras.properties.length > 0);
  const dropsSomething = !isReadMethod(gives) && (hasExtras || (call?.arguments.length ?? 0) > 1);
  return dropsSomething ? "the function takes more than the id" : undefined;
}
