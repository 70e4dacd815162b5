// The types of the code before it is rewritten. Nothing is loaded until a rule asks, and most removals never do.

import type { ts } from "../../code/typescript.cjs";
import type { Programs } from "./programs.js";
import type { TypeProject } from "./projects.js";

export class Checkers {
  readonly #programs: Programs;
  readonly #paths: readonly string[];
  readonly #made = new Map<TypeProject, ts.Program>();

  /** `paths` are all the files that may be asked about. */
  constructor(programs: Programs, paths: readonly string[]) {
    this.#programs = programs;
    this.#paths = paths;
  }

  optionsFor(path: string): ts.CompilerOptions {
    return this.#projectOf(path).options;
  }

  programFor(path: string): ts.Program {
    const project = this.#projectOf(path);
    let program = this.#made.get(project);
    if (!program) {
      const own = this.#paths.filter((other) => this.#programs.projects.of(other)[0] === project);
      program = this.#programs.create(project, own, new Map(), "imports");
      this.#made.set(project, program);
    }
    return program;
  }

  #projectOf(path: string): TypeProject {
    return this.#programs.projects.of(path)[0] as TypeProject;
  }
}
