// A mistake in TOML syntax, as it is reported to the user.

export interface SyntaxProblem {
  readonly offset: number;
  readonly message: string;
  readonly help: string;
}

/** Thrown out of the parser for a bad number or date, whose cause is already known. */
export class MalformedValueError extends Error {
  readonly problem: SyntaxProblem;

  constructor(problem: SyntaxProblem) {
    super(problem.message);
    this.problem = problem;
  }
}
