// The questions that a rule may ask about the file that it rewrites. `collect.ts` supplies the answers.
import type { ts } from "../../code/typescript.cjs";
import type { FileTypes } from "../types/file-types.js";

export interface Facts {
  readonly types: FileTypes;
  /** Whether reading a property of this name may run code. An unknown name is `undefined`. */
  isGetter(name: string | undefined): boolean;
  /** Whether this particular access may run a getter that has a side effect. */
  mayRunGetter(access: ts.AccessExpression): boolean;
  /** Whether the call has no side effect, apart from evaluating its arguments. */
  isPure(call: ts.CallExpression | ts.NewExpression): boolean;
  /** Whether the call reads a feature, or only gets its gate. */
  isGateCall(call: ts.CallExpression | ts.NewExpression): boolean;
  /** Whether the project subclasses this standard class, such as `Map`. A subclass's methods may do anything. */
  isSubclassed(name: string): boolean;
  /** Whether the call reads a boolean feature. */
  isBooleanRead(call: ts.CallExpression): boolean;
  /** Whether the file loaded the module and loading it has side effects, so that the import must stay. */
  hasLoadEffects(specifier: string): boolean;
}
