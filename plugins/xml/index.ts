/** XML as plain objects, in the shapes of Python's xmltodict. See docs/xml.md. */
export { XmlError } from './errors.ts';
export type { ParseOptions, StreamOptions, UnparseOptions, XmlPath } from './options.ts';
export { parse, parseStream } from './parse.ts';
export { unparse } from './unparse.ts';
