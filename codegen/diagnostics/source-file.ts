// A file's text, and the lines and columns of offsets in it.

export class SourceFile {
  /** As it is shown to the user. */
  readonly path: string;
  readonly text: string;
  #lineStarts: Uint32Array | undefined;

  constructor(path: string, text: string) {
    this.path = path;
    this.text = text;
  }

  /** Lines and columns count from 1. */
  locate(offset: number): { line: number; column: number; sourceLine: string } {
    this.#lineStarts ??= lineStarts(this.text);
    const starts = this.#lineStarts;
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] as number) <= offset) low = middle;
      else high = middle - 1;
    }
    const start = starts[low] as number;
    const end = (starts[low + 1] ?? this.text.length + 1) - 1;
    return {
      line: low + 1,
      column: Math.min(offset, end) - start + 1,
      sourceLine: this.text.slice(start, end),
    };
  }
}

export interface Place {
  readonly file: SourceFile;
  readonly offset: number;
}

/** A place as a message names it: `Features.toml:12:2`. */
export function formatPlace({ file, offset }: Place): string {
  const { line, column } = file.locate(offset);
  return `${file.path}:${line}:${column}`;
}

/** The place for a finding about a whole file or folder. */
export function wholeFile(path: string): Place {
  return { file: new SourceFile(path, ""), offset: 0 };
}

// A typed array is kept outside the heap, and a file can have 33 million lines.
function lineStarts(text: string): Uint32Array {
  let count = 1;
  for (let index = text.indexOf("\n"); index >= 0; index = text.indexOf("\n", index + 1)) count++;
  const starts = new Uint32Array(count);
  for (let line = 1; line < count; line++) starts[line] = text.indexOf("\n", starts[line - 1]) + 1;
  return starts;
}
