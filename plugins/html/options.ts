/** Throws if anything is left once the known options are taken out. */
export function refuseUnknown(caller: string, rest: object, known: string): void {
  const [misspelt] = Object.keys(rest);
  if (misspelt !== undefined) throw new TypeError(`${caller} has no option "${misspelt}". Use ${known}.`);
}
