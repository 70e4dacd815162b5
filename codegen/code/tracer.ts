// Follows a handle (a value through which code can reach a feature) wherever the code takes it: into variables,
// objects, functions and exports. It reports each use to its handlers, and any step that it does not understand as an
// escape.

import type { Class, JSXOpeningElement, Node } from "@babel/types";
import type { Definitions } from "./definitions.js";
import { type Flow, holdsIdStrings, nestedIn, RESULT, readsAnyFeature, withDoubt } from "./handles.js";
import { knownCallOutcome } from "./known-calls.js";
import { commonJsExportIn, commonJsOf, exportDeclaring } from "./linkage.js";
import type { Module, Spot } from "./module.js";
import {
  asCall,
  asCallOrNew,
  asMemberAccess,
  dottedName,
  type FunctionNode,
  isCast,
  isClass,
  isFunction,
  keyOf,
  lastMember,
  nameOf,
} from "./nodes.js";
import { declaredWithType, isReadOnly, isTested, parameterReceiving } from "./positions.js";
import { inheritedThisUses, ownerOfThis, ownThisUses } from "./this-uses.js";
import type { TraceHandlers } from "./trace-handlers.js";
import { Visits } from "./visits.js";

/** Through these members, code can get at what a promise or a function holds in a way that is not followed. */
const INDIRECT_MEMBER = /^(then|catch|finally|call|apply|bind|prototype|constructor|hasOwnProperty)$/;

const ONE_OF_SEVERAL = "the gates are one of several values here";
const FROM_A_CALL = "the gates come from a call, which may give others";
const PASSED_IN = "the gates are handed in, so they may be others";
const INJECTED = "the gates are in an instance that is known only by its type";
const REASSIGNED = "the gates are in a variable or field that can change";

export class Tracer {
  readonly visits = new Visits();
  readonly #definitions: Definitions;
  readonly #handlers: TraceHandlers;

  constructor(definitions: Definitions, handlers: TraceHandlers) {
    this.#definitions = definitions;
    this.#handlers = handlers;
  }

  /** `node` is an expression, a function or a class whose value holds the handle. */
  follow(module: Module, node: Node, flow: Flow): void {
    if (!this.visits.isFirst(node, flow)) return;
    const spot = { module, node };
    if (this.visits.exceedsLimits(node, flow)) this.#handlers.onEscape(spot, flow);
    else if (module.isInType(node)) this.#followInType(spot, flow);
    else if (isTested(module, node)) this.#handlers.onReference(spot, flow);
    else if (
      !this.#handlers.handleFeaturegateCall(spot, flow) &&
      !this.#stepThroughKnownCall(spot, flow) &&
      !this.#step(spot, flow)
    )
      this.#handlers.onEscape(spot, flow);
  }

  /** `pattern` is a name, or a pattern that takes the value apart. */
  bind(module: Module, pattern: Node, flow: Flow): void {
    if (!this.visits.isFirst(pattern, flow)) return;
    if (pattern.type === "Identifier") this.#bindName({ module, node: pattern }, flow);
    else if (pattern.type === "AssignmentPattern") this.bind(module, pattern.left, flow);
    else if (pattern.type === "TSParameterProperty") {
      const { parameter } = pattern;
      const name = parameter.type === "AssignmentPattern" ? parameter.left : parameter;
      this.bind(module, parameter, flow);
      this.#storeInClass({ module, node: pattern }, nameOf(name), flow);
    } else if (pattern.type === "ObjectPattern") {
      for (const one of pattern.properties) {
        const inner = this.memberFlow({ module, node: one }, keyOf(one), flow);
        if (inner) this.bind(module, one.type === "RestElement" ? one : one.value, inner);
      }
    } else this.#handlers.onEscape({ module, node: pattern }, flow);
  }

  /** The flow in the member `name` of the value, or undefined if that member holds no handle. */
  memberFlow(spot: Spot, name: string | undefined, flow: Flow): Flow | undefined {
    const [first, ...rest] = flow.path;
    if (first === undefined) {
      const member = this.#handlers.onMember(spot, name, flow);
      return member && { ...member, isTentative: false };
    }
    if (name === first) return { ...flow, path: rest, isTentative: flow.isTentative && name === "default" };
    if (name === undefined || INDIRECT_MEMBER.test(name)) this.#handlers.onEscape(spot, flow);
    return undefined;
  }

  /** `owner` is a function or a class, and `flow` is within it. */
  followDeclared(module: Module, owner: FunctionNode | Class, flow: Flow): void {
    const spot = { module, node: owner };
    // A decorator can hand it to anything, as injection by type does.
    if ("decorators" in owner && owner.decorators?.length) this.#handlers.onEscape(spot, flow);
    if ("key" in owner) {
      if (owner.kind === "method") this.#storeInOwner(spot, flow);
      else if (owner.kind === "get" && flow.path[0] === RESULT)
        this.#storeInOwner(spot, { ...flow, path: flow.path.slice(1) });
      else this.#handlers.onEscape(spot, flow);
      return;
    }
    const name = "id" in owner ? owner.id : undefined;
    if (name) this.bind(module, name, flow);
    if (!name || owner.type.endsWith("Expression")) this.follow(module, owner, flow);
  }

  /** `table` is an object literal or an enum, and `given` is within it. */
  followTable(module: Module, table: Node, given: Flow): void {
    const flow = isReadOnly(module, table) ? given : { ...given, containers: [...given.containers, table] };
    if (table.type === "TSEnumDeclaration") this.bind(module, table.id, flow);
    else this.follow(module, table, flow);
    this.#followThis({ module, node: table }, false, flow);
  }

  #stepThroughKnownCall(spot: Spot, flow: Flow): boolean {
    const outcome = readsAnyFeature(flow) ? knownCallOutcome(this.#definitions, spot, flow) : undefined;
    if (outcome === "returned")
      this.follow(spot.module, spot.module.parentOf(spot.node) as Node, withDoubt(flow, FROM_A_CALL));
    return outcome !== undefined;
  }

  #followThis(owner: Spot, isStatic: boolean, flow: Flow): void {
    for (const { module, node } of ownThisUses(owner, isStatic)) this.follow(module, node, flow);
    if (holdsIdStrings(flow)) return;
    for (const { module, node } of inheritedThisUses(this.#definitions, owner, isStatic))
      this.follow(module, node, withDoubt(flow, "`this` may be another object here"));
  }

  /** Follows the value from a node into its parent. Returns false if that step is not understood. */
  #step(spot: Spot, flow: Flow): boolean {
    const { module, node } = spot;
    const parent = module.parentOf(node) as Node;
    const above = { module, node: parent };
    if (asMemberAccess(parent)?.object === node) return this.#stepIntoAccess(above, flow);
    const call = asCallOrNew(parent);
    const isFrozen = call && dottedName(call.callee) === "Object.freeze";
    if (isCast(parent) || parent.type === "AwaitExpression" || isFrozen) this.follow(module, parent, flow);
    else if (call?.callee === node || parent.type === "JSXOpeningElement")
      return this.#stepIntoCall(above, flow);
    else if (parent.type === "VariableDeclarator") this.bind(module, parent.id, flow);
    else if (parent.type === "ObjectProperty" && parent.value === node) this.#storeInOwner(above, flow);
    else if (parent.type === "TSEnumMember") this.#storeInOwner(above, flow);
    else if (/^Class\w*Property$/.test(parent.type) && "value" in parent && parent.value === node)
      this.#storeInOwner(above, flow);
    else return this.#stepIntoExport(spot, flow) || this.#stepWithDoubt(spot, flow);
    return true;
  }

  /**
   * The steps after which a value may be either the handle or something else. An id or a single gate is not followed
   * through them, and escapes.
   */
  #stepWithDoubt({ module, node }: Spot, flow: Flow): boolean {
    if (!readsAnyFeature(flow) || (flow.isGuessed && flow.path.length > 0)) return false;
    const parent = module.parentOf(node) as Node;
    const call = asCallOrNew(parent);
    if (call) return this.#stepIntoParameter(module, call.callee, call.arguments, node, flow);
    if (parent.type === "JSXExpressionContainer") return this.#stepIntoProps(module, parent, flow);
    if (parent.type === "ReturnStatement" || (isFunction(parent) && parent.body === node)) {
      const owner = module.ancestorOf(node, isFunction);
      if (!owner || owner.generator) return false;
      this.followDeclared(module, owner, nestedIn(withDoubt(flow, FROM_A_CALL), RESULT));
    } else if (/^(Logical|Conditional|Sequence)Expression$/.test(parent.type))
      this.follow(module, parent, withDoubt(flow, ONE_OF_SEVERAL));
    else if (parent.type === "SpreadElement" && module.parentOf(parent)?.type === "ObjectExpression")
      this.followTable(module, module.parentOf(parent) as Node, withDoubt(flow, ONE_OF_SEVERAL));
    else if (parent.type === "AssignmentPattern")
      this.#bindDefault(module, parent, withDoubt(flow, PASSED_IN));
    else if (parent.type === "AssignmentExpression") {
      this.#assign({ module, node: parent.left }, withDoubt(flow, REASSIGNED));
      this.follow(module, parent, withDoubt(flow, REASSIGNED));
    } else return false;
    return true;
  }

  #stepIntoAccess({ module, node }: Spot, flow: Flow): boolean {
    const name = asMemberAccess(node)?.name;
    const parent = module.parentOf(node) as Node;
    const call = asCall(parent);
    if (name === "then" && call?.callee === node && call.arguments[0] && readsAnyFeature(flow))
      return this.#stepIntoParameter(module, call.arguments[0], [node], node, flow);
    const inner = this.memberFlow({ module, node }, name, flow);
    const isOverwritten = module.isWritten(node) && (inner !== undefined || name === undefined);
    if (isOverwritten) this.#handlers.onWrite({ module, node }, flow);
    else if (inner) this.follow(module, node, inner);
    return true;
  }

  #stepIntoCall(spot: Spot, flow: Flow): boolean {
    const [first, ...rest] = flow.path;
    if (first === undefined) this.#handlers.onCall(spot, flow);
    else if (first === RESULT && spot.node.type === "JSXOpeningElement") return false;
    else if (first === RESULT) this.follow(spot.module, spot.node, { ...flow, path: rest });
    return true;
  }

  /** Follows an argument into the parameter of a function that the project declares. */
  #stepIntoParameter(
    module: Module,
    callee: Node,
    given: readonly Node[],
    argument: Node,
    flow: Flow,
  ): boolean {
    const found = this.#definitions.of(module, callee);
    // A function stored in an object could be replaced unnoticed, so it is not entered. A CommonJS export, whose
    // container is the program, is trusted.
    const parameter =
      found?.kind === "code" &&
      !found.tables.some(({ type }) => type !== "Program") &&
      parameterReceiving(found, given, argument);
    if (parameter) this.bind(found.module, parameter, withDoubt(flow, PASSED_IN));
    return !!parameter;
  }

  #stepIntoProps(module: Module, container: Node, flow: Flow): boolean {
    const attribute = module.parentOf(container);
    const name = attribute?.type === "JSXAttribute" ? nameOf(attribute.name) : undefined;
    if (!attribute || name === undefined) return false;
    const { name: tag } = module.parentOf(attribute) as JSXOpeningElement;
    // A class component keeps its props where they are not followed.
    const found = this.#definitions.of(module, tag);
    const isPlain = found?.kind === "code" && isFunction(found.node);
    return isPlain && this.#stepIntoParameter(module, tag, [attribute], attribute, nestedIn(flow, name));
  }

  #bindDefault(module: Module, pattern: Node, flow: Flow): void {
    const parent = module.parentOf(pattern);
    this.bind(module, parent?.type === "TSParameterProperty" ? parent : pattern, flow);
  }

  #assign(target: Spot, flow: Flow): void {
    const access = asMemberAccess(target.node);
    if (access?.object.type === "ThisExpression") this.#storeInClass(target, access.name, flow);
    else this.bind(target.module, target.node, flow);
  }

  #bindName(spot: Spot, given: Flow): void {
    const { module, node } = spot;
    const binding = node.type === "Identifier" ? module.bindingOf(node) : undefined;
    const isConstant = binding !== undefined && module.isConstant(binding);
    if (!binding || (!isConstant && !readsAnyFeature(given))) {
      this.#handlers.onEscape(spot, given);
      return;
    }
    const flow = isConstant ? given : withDoubt(given, REASSIGNED);
    if (flow.path.length === 0) this.#handlers.onHold(spot, flow);
    const statement = exportDeclaring(module, binding.name);
    if (statement?.type === "ExportDefaultDeclaration") {
      this.#handlers.onReference(spot, flow);
      this.#handlers.onExport(spot, nestedIn(flow, "default"));
    } else if (statement && module.parentOf(statement) === module.program)
      this.#handlers.onExport(spot, nestedIn(flow, binding.name.name));
    else if (statement) this.#handlers.onEscape(spot, flow);
    for (const name of module.referencesTo(binding))
      if (!module.isWritten(name)) this.follow(module, name, flow);
  }

  /** Goes on from a member of an object, an enum or a class to the value that has the member. */
  #storeInOwner(member: Spot, given: Flow): void {
    const { module, node } = member;
    const owner = module.parentOf(node) as Node;
    const name = keyOf(node);
    if (owner.type === "ClassBody") {
      this.#storeInClass(member, name, given);
      return;
    }
    const members = owner.type === "ObjectExpression" ? owner.properties : [node];
    if (name === undefined || name === "__proto__" || !lastMember(members, name)) {
      this.#handlers.onWrite(member, given);
      return;
    }
    if (lastMember(members, name) !== node) return;
    // A gate is deleted from its object along with its feature. A wrapper is not, since a framework may call it.
    if (given.path.length === 0 && given.handle.kind === "gate") this.#handlers.onHold(member, given);
    else if (given.handle.kind === "reader") this.#handlers.onUndeletable(given);
    this.followTable(module, owner, nestedIn(given, name));
  }

  /** `onMember` declares the member `name` of the class around it, or assigns to it through `this`. */
  #storeInClass(member: Spot, name: string | undefined, given: Flow): void {
    const { module, node } = member;
    const { owner, isStatic = false } = ownerOfThis(module, node) ?? {};
    if (!owner || !isClass(owner) || name === undefined) {
      this.#handlers.onEscape(member, given);
      return;
    }
    this.#handlers.onReference(member, given);
    const stored = isStatic
      ? given
      : withDoubt(given, "the gates are reached through an instance of a class");
    const flow = { ...nestedIn(stored, name), containers: [...given.containers, owner] };
    this.#followThis({ module, node: owner }, isStatic, flow);
    this.followDeclared(module, owner, isStatic ? flow : nestedIn(flow, RESULT));
  }

  #stepIntoExport(spot: Spot, flow: Flow): boolean {
    const { module, node } = spot;
    const parent = module.parentOf(node) as Node;
    const isAssigned = parent.type === "AssignmentExpression" && parent.operator === "=";
    const commonJs = isAssigned ? commonJsExportIn(module, parent.left) : undefined;
    if (parent.type === "ExportSpecifier")
      this.#handlers.onExport(spot, nestedIn(flow, nameOf(parent.exported) ?? ""));
    else if (parent.type === "ExportDefaultDeclaration")
      this.#handlers.onExport(spot, nestedIn(flow, "default"));
    else if (commonJs || parent.type === "TSExportAssignment")
      this.#exportCommonJs(spot, commonJs ?? [], flow);
    else return false;
    this.#handlers.onReference(spot, flow);
    if (commonJs) this.follow(module, parent, flow);
    return true;
  }

  #exportCommonJs(spot: Spot, path: readonly string[], given: Flow): void {
    const { module } = spot;
    // Unlike those of an ES module, these exports can be assigned to from outside.
    const flow = { ...nestedIn(given, ...path), containers: [...given.containers, module.program] };
    this.#handlers.onExport(spot, flow);
    // The default import of a CommonJS module is all of it.
    this.#handlers.onExport(spot, nestedIn(flow, "default"));
    for (const use of commonJsOf(module).uses) this.follow(module, use, flow);
  }

  #followInType({ module, node }: Spot, flow: Flow): void {
    const parent = module.parentOf(node);
    const inner =
      parent?.type === "TSQualifiedName" &&
      this.memberFlow({ module, node: parent }, parent.right.name, flow);
    if (inner) this.#followInType({ module, node: parent }, inner);
    else if (flow.path.length === 0) this.#handlers.onReference({ module, node }, flow);
    else if (parent?.type === "TSTypeReference" && flow.path[0] === RESULT && readsAnyFeature(flow))
      this.#bindByAnnotation(
        { module, node: parent },
        withDoubt({ ...flow, path: flow.path.slice(1) }, INJECTED),
      );
  }

  /** A parameter or a field whose type is a class may be given an instance by code that is out of sight. */
  #bindByAnnotation({ module, node }: Spot, flow: Flow): void {
    const declared = declaredWithType(module, node);
    if (declared?.type.startsWith("Class")) this.#storeInOwner({ module, node: declared }, flow);
    else if (declared) this.bind(module, declared, flow);
  }
}
