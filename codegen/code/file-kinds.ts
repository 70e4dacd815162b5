// Which files hold code, by their names.

export const SCRIPT = /\.[cm]?[jt]sx?$/;
/** Scripts among markup. They are traced, but never rewritten. */
export const TEMPLATE = /\.(vue|svelte|astro|mdx|html)$/;

export function isScript(path: string): boolean {
  return SCRIPT.test(path);
}

export function isTypeScript(path: string): boolean {
  return /\.[cm]?tsx?$/.test(path);
}

export function isDeclarationFile(path: string): boolean {
  return /\.d\.[cm]?ts$/.test(path);
}

export function holdsCode(path: string): boolean {
  return (SCRIPT.test(path) || TEMPLATE.test(path)) && !isDeclarationFile(path);
}

export function isInstalled(path: string): boolean {
  return /(^|[\\/])node_modules[\\/]/.test(path);
}
