// Gives webpack a script that the plugin has folded. It needs nothing but its options, so it can run in any thread.

import type { LoaderContext } from "webpack";
import type { Transformed } from "./bundler-types.js";

export default function loader(this: LoaderContext<Transformed>): void {
  const { code, map } = this.getOptions();
  this.callback(null, code, { ...map, file: this.resourcePath });
}
