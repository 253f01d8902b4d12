/** A document that is not well-formed, cannot be decoded or is past a limit. */
export class XmlError extends Error {
  override name = 'XmlError';
  /** Counted from 1. */
  readonly line: number;
  /** Counted from 1, in UTF-16 code units. */
  readonly column: number;

  constructor(problem: string, line: number, column: number) {
    super(`Line ${line}, column ${column}: ${problem}`);
    this.line = line;
    this.column = column;
  }
}

/** Shortens a piece of a document for a message. */
export function brief(text: string): string {
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}
