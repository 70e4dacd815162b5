// Which files hold code, by their names.

export const SCRIPT = /\.[cm]?[jt]sx?$/;
/** Scripts among markup. They are traced, but never rewritten. */
export const TEMPLATE = /\.(vue|svelte|astro|mdx|html)$/;
export const DECLARATIONS = /\.d\.[cm]?ts$/;

export function isScript(path: string): boolean {
  return SCRIPT.test(path);
}

export function holdsCode(path: string): boolean {
  return (SCRIPT.test(path) || TEMPLATE.test(path)) && !DECLARATIONS.test(path);
}

export function isInstalled(path: string): boolean {
  return /(^|[\\/])node_modules[\\/]/.test(path);
}
