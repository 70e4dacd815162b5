// One top-level table of a manifest.

import { quote } from "../diagnostics/findings.js";
import type { Place, SourceFile } from "../diagnostics/source-file.js";
import { descend, type Path, type TomlNode } from "../toml/node.js";

export class Entry {
  readonly id: string;
  readonly file: SourceFile;
  readonly node: TomlNode;

  constructor(id: string, file: SourceFile, node: TomlNode) {
    this.id = id;
    this.file = file;
    this.node = node;
  }

  has(field: string): boolean {
    return this.node.value instanceof Map && this.node.value.has(field);
  }

  keyPlace(...path: Path): Place {
    return { file: this.file, offset: descend(this.node, path).keyAt };
  }

  valuePlace(...path: Path): Place {
    return { file: this.file, offset: descend(this.node, path).start };
  }

  /** `default-value.nightly of "sidebar"` */
  nameOf(...path: Path): string {
    const keys = path
      .filter((key) => typeof key === "string")
      .map((key) => (/^[\w-]{1,64}$/.test(key) ? key : quote(key)));
    if (keys.length === 0) return quote(this.id);
    return `${typeof path.at(-1) === "number" ? "an item in " : ""}${keys.join(".")} of ${quote(this.id)}`;
  }
}
