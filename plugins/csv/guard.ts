/** Keeps text from running as a spreadsheet formula, in a way that can be undone. */

// Text that only looks guarded gets an apostrophe too, so that no two texts are written alike.
const FORMULA = /^'*(?:[\t\r\n]|[\s\0]*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

const isRisky = (text: string): boolean => FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);

/** Unquoted and alone in its row, this marks a row of nulls, which would otherwise be skipped as empty. */
export const NULL_ROW = "'";

/** Puts an apostrophe before text that a spreadsheet could run. */
export function guard(text: string): string {
  return isRisky(text) ? `'${text}` : text;
}

/** Takes away an apostrophe that `guard` would have put there, and no other. */
export function unguard(text: string): string {
  return text[0] === "'" && isRisky(text.slice(1)) ? text.slice(1) : text;
}
