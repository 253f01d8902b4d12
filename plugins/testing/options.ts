/** Refuses a misspelt option, which would otherwise look as if it were in force. */
export function checkOptions(owner: string, options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown) throw new TypeError(`${owner} has no option "${unknown}". Use ${known.join(', ')}.`);
}

/** Lists the choices in an error message. */
export const listed = (names: readonly string[]): string =>
  [...new Set(names)].map((name) => JSON.stringify(name)).join(', ') || 'none';
