// A mistake in TOML syntax, as it is reported to the user.

export interface SyntaxFault {
  readonly offset: number;
  readonly message: string;
  readonly help: string;
}

/** Thrown out of the parser for a bad number or date, whose cause is already known. */
export class MalformedValueError extends Error {
  readonly fault: SyntaxFault;

  constructor(fault: SyntaxFault) {
    super(fault.message);
    this.fault = fault;
  }
}
