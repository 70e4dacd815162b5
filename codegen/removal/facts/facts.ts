// The questions that a rule may ask about the file that it rewrites. `collect.ts` supplies the answers.
import type { ts } from "../../code/typescript.cjs";
import type { FileTypes } from "../types/file-types.js";

export interface Facts {
  readonly types: FileTypes;
  /** Whether reading a property of this name may run code. An unknown name is `undefined`. */
  isGetter(name: string | undefined): boolean;
  /** Whether reading this very property may run code that has an effect. */
  mayRunGetter(access: ts.AccessExpression): boolean;
  /** Whether the call only makes a value, once its arguments are worked out. */
  isPure(call: ts.CallExpression | ts.NewExpression): boolean;
  /** Whether the call reads a feature, or only gets its gate. */
  isGateCall(call: ts.CallExpression | ts.NewExpression): boolean;
  /** Whether the project has its own kind of this standard class, such as `Map`, whose methods may do anything. */
  isSubclassed(name: string): boolean;
  /** Whether the call reads a boolean feature. */
  isBooleanRead(call: ts.CallExpression): boolean;
  /** Whether the file loaded the module and that does something, so that it must still be loaded. */
  hasLoadEffects(specifier: string): boolean;
}
