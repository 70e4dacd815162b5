// What passes between the plugin and whichever bundler runs it.

/**
 * The bundler's own resolution, so that its aliases work. It gives the path of a file, false for an asset or for
 * what stays outside the bundle, and nothing if it finds no file.
 */
export type ResolveFile = (specifier: string, importer: string) => Promise<string | false | undefined>;

export interface Transformed {
  readonly code: string;
  readonly map: {
    readonly version: number;
    readonly sources: string[];
    readonly names: string[];
    readonly mappings: string;
  };
}
