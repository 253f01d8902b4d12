/** Reads CSV as people save it, and writes CSV that is safe to open in a spreadsheet. See docs/csv.md. */
export type { ColumnType } from './cells.ts';
export type { CsvSource } from './decode.ts';
export { CsvError } from './errors.ts';
export { type ReadOptions, readCsv } from './read.ts';
export { type WriteOptions, writeCsv } from './write.ts';
