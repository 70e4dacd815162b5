// package.json's "#next-layer" picks this file for server components, instrumentation and code that is not bundled.
// Other bundles get bundled-layer.ts.

/** Whether this copy of the code renders the App Router's client components on the server. */
export function rendersClientComponents(): boolean {
  return false;
}
